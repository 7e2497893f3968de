type Rewrite = (text: string) => string;

const lowerCase: Rewrite = (text) => text.toLowerCase();

function octetsOf(text: string): number[] | undefined {
  const octets = /^\d{1,3}(?:\.\d{1,3}){3}$/.test(text) ? text.split('.').map(Number) : undefined;
  return octets?.every((octet) => octet < 256) ? octets : undefined;
}

/** The eight 16-bit groups of an IPv6 address. The standard's patterns let some text through that has none. */
function groupsOf(text: string): number[] | undefined {
  const tailAt = text.lastIndexOf(':') + 1;
  const octets = octetsOf(text.slice(tailAt));
  if (octets) {
    const [high, low] = [0, 2].map((i) => (octets[i]! * 256 + octets[i + 1]!).toString(16));
    text = `${text.slice(0, tailAt)}${high}:${low}`;
  }
  const [left = [], right, extra] = text.split('::').map((half) => (half ? half.split(':') : []));
  const missing = 8 - left.length - (right?.length ?? 0);
  if (extra || (right ? missing < 1 : missing !== 0)) return undefined;
  const groups = [...left, ...Array<string>(missing).fill('0'), ...(right ?? [])];
  return groups.every((group) => /^[\da-f]{1,4}$/i.test(group)) ? groups.map((it) => parseInt(it, 16)) : undefined;
}

/** RFC 5952 §4, and §5 for an IPv4-mapped address. */
function formatIpv6(groups: readonly number[]): string {
  let [start, length] = [0, 0];
  for (let i = 0, run = 0; i < groups.length; i++) {
    run = groups[i] === 0 ? run + 1 : 0;
    if (run > length) [start, length] = [i + 1 - run, run];
  }
  if (start === 0 && length === 5 && groups[5] === 0xffff) {
    const octets = groups.slice(6).flatMap((group) => [group >> 8, group & 255]);
    return `::ffff:${octets.join('.')}`;
  }
  const hex = groups.map((group) => group.toString(16));
  return length < 2 ? hex.join(':') : `${hex.slice(0, start).join(':')}::${hex.slice(start + length).join(':')}`;
}

/** Clears all but the first `length` bits of a number that is given in parts of `width` bits. */
function masked(parts: readonly number[], width: number, length: number): number[] {
  return parts.map((part, i) => part & (-1 << Math.min(width, Math.max(0, (i + 1) * width - length))));
}

/** What follows the address, which is a zone or a length, stays as it is. */
const ipv6Address: Rewrite = (text) =>
  text.replace(/^[^%/]+/, (address) => {
    const groups = groupsOf(address);
    return groups ? formatIpv6(groups) : address;
  });

const prefix =
  (read: (address: string) => number[] | undefined, width: number, format: (parts: number[]) => string): Rewrite =>
  (text) => {
    const [, address = '', length] = /^([^/]+)\/(\d+)$/.exec(text) ?? [];
    const parts = read(address);
    return parts ? `${format(masked(parts, width, Number(length)))}/${Number(length)}` : text;
  };

/** The string typedefs of RFC 6991 and RFC 9911 whose descriptions give a canonical form that needs no context. */
export const CANONICAL_FORMS: ReadonlyMap<string, Rewrite> = new Map([
  ['ietf-inet-types:ipv6-address', ipv6Address],
  ['ietf-inet-types:ipv6-address-and-prefix', ipv6Address],
  ['ietf-inet-types:ipv4-prefix', prefix(octetsOf, 8, (octets) => octets.join('.'))],
  ['ietf-inet-types:ipv6-prefix', prefix(groupsOf, 16, formatIpv6)],
  ['ietf-inet-types:domain-name', lowerCase],
  ['ietf-yang-types:phys-address', lowerCase],
  ['ietf-yang-types:mac-address', lowerCase],
  ['ietf-yang-types:hex-string', lowerCase],
  ['ietf-yang-types:uuid', lowerCase],
  ['ietf-yang-types:language-tag', lowerCase],
]);
