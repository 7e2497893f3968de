import { type DataNode, isVoid, stringifyJson } from '#yang-data';

/** Lists at least this long keep their digest, so that a tag costs little where little has changed. */
const REMEMBERED_ENTRIES = 64;

const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));
const hexOf = (word: number): string =>
  HEX[word >>> 24]! + HEX[(word >>> 16) & 255]! + HEX[(word >>> 8) & 255]! + HEX[word & 255]!;

/**
 * 64 bits that stand for the configuration in a node. They depend on its content alone, so that every replica, and every
 * read of a device, gives equal data the same tag.
 */
export class Digest {
  /** Whether the node also holds state data, which the bits ignore (RFC 8040 §3.4.1.2). */
  hasState = false;
  private high = 0x811c9dc5 | 0;
  private low = 0x2545f491;

  static of(node: DataNode): Digest {
    const digest = new Digest();
    digest.addNode(node);
    return digest;
  }

  toString(): string {
    return hexOf(this.high) + hexOf(this.low);
  }

  /** False if the node holds no configuration. */
  private addNode(node: DataNode): boolean {
    if (node.schema.kind !== 'root' && !node.schema.config) return !(this.hasState = true);
    if (isVoid(node)) return false;
    if (node.kind === 'leaf') this.addText(node.value);
    else if (node.kind === 'any') {
      this.addText(node.content.format === 'xml' ? node.content.xml : stringifyJson(node.content.json));
    } else if (node.kind === 'inner') {
      let held = node.schema.kind !== 'container' || node.schema.presence;
      for (const child of node.children) {
        if (!this.addNode(child)) continue;
        this.addText(child.schema.member);
        held = true;
      }
      if (held) this.addNumber(-2);
      return held;
    } else {
      const list = lists.get(node) ?? Digest.ofEntries(node.entries, node.schema.orderedByUser);
      if (node.entries.size >= REMEMBERED_ENTRIES) lists.set(node, list);
      this.addDigest(list);
    }
    return true;
  }

  /** A device may list its entries in any order, unless the order is the user's. */
  private static ofEntries(entries: Iterable<DataNode>, ordered: boolean): Digest {
    const sum = new Digest();
    for (const entry of entries) {
      const one = Digest.of(entry);
      if (ordered) sum.addDigest(one);
      else {
        sum.high = (sum.high + one.high) | 0;
        sum.low = (sum.low + one.low) | 0;
        sum.hasState ||= one.hasState;
      }
    }
    return sum;
  }

  private addDigest(other: Digest): void {
    this.addNumber(other.high);
    this.addNumber(other.low);
    this.hasState ||= other.hasState;
  }

  private addText(text: string): void {
    for (let i = 0; i < text.length; i++) this.addNumber(text.charCodeAt(i));
    this.addNumber(-1);
  }

  private addNumber(value: number): void {
    const high = Math.imul(this.high ^ value, 0x5bd1e995);
    const low = Math.imul(this.low ^ value, 0x27d4eb2f);
    this.high = high ^ (high >>> 15);
    this.low = (low ^ (low >>> 13)) + high;
    this.low |= 0;
  }
}

const lists = new WeakMap<DataNode, Digest>();
