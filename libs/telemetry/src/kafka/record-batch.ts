/** What a record needs here: no headers, and the time of its batch. */
export interface PlainRecord {
  readonly key: string;
  readonly value: string | Buffer;
}

export interface BatchFacts {
  readonly timestampMs: number;
  readonly producerId: bigint;
  readonly producerEpoch: number;
  readonly firstSequence: number;
}

const HEADER_BYTES = 61;
const CHECKED_FROM = 21;
/** Its length, attributes, time, offset, the lengths of its key and value, and its count of headers. */
const MAX_RECORD_OVERHEAD = 5 + 1 + 1 + 5 + 5 + 5 + 1;

/** Eight tables, so that CRC-32C can take eight bytes at a step. */
const CRC = new Int32Array(8 * 256);
for (let i = 0; i < CRC.length; i++) {
  let crc = i < 256 ? i : CRC[i - 256]!;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  CRC[i] = crc;
}

function crc32c(bytes: Buffer): number {
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let crc = -1;
  let at = 0;
  for (const last = bytes.length - 8; at <= last; at += 8) {
    const low = crc ^ words.getInt32(at, true);
    const high = words.getInt32(at + 4, true);
    crc = CRC[1792 + (low & 255)]! ^ CRC[1536 + ((low >>> 8) & 255)]!;
    crc ^= CRC[1280 + ((low >>> 16) & 255)]! ^ CRC[1024 + (low >>> 24)]!;
    crc ^= CRC[768 + (high & 255)]! ^ CRC[512 + ((high >>> 8) & 255)]!;
    crc ^= CRC[256 + ((high >>> 16) & 255)]! ^ CRC[high >>> 24]!;
  }
  for (; at < bytes.length; at++) crc = CRC[(crc ^ bytes[at]!) & 255]! ^ (crc >>> 8);
  return ~crc;
}

/** Kafka's varints are zigzag-coded, which doubles a number that is not negative. */
const varintBytes = (value: number): number => Math.ceil((32 - Math.clz32((value << 1) | 1)) / 7);

function writeVarint(out: Buffer, value: number, at: number): number {
  let rest = value << 1;
  for (; rest > 127; rest >>>= 7) out[at++] = rest | 128;
  out[at] = rest;
  return at + 1;
}

/** An uncompressed record batch of Kafka's message format 2. */
export function encodeRecordBatch(records: readonly PlainRecord[], facts: BatchFacts): Buffer {
  const room = (sum: number, { key, value }: PlainRecord): number =>
    sum + MAX_RECORD_OVERHEAD + 3 * key.length + Buffer.byteLength(value);
  const out = Buffer.allocUnsafe(records.reduce(room, HEADER_BYTES));
  let at = HEADER_BYTES;
  let lastKey = '';
  let keyBytes = Buffer.alloc(0);
  records.forEach(({ key, value }, offset) => {
    if (key !== lastKey) keyBytes = Buffer.from((lastKey = key));
    const valueBytes = typeof value === 'string' ? Buffer.from(value) : value;
    const sized = varintBytes(keyBytes.length) + keyBytes.length + varintBytes(valueBytes.length) + valueBytes.length;
    at = writeVarint(out, 3 + varintBytes(offset) + sized, at);
    out[at++] = 0;
    out[at++] = 0;
    at = writeVarint(out, offset, at);
    for (const bytes of [keyBytes, valueBytes]) {
      at = writeVarint(out, bytes.length, at);
      out.set(bytes, at);
      at += bytes.length;
    }
    out[at++] = 0;
  });
  // The first offset, the leader's epoch and the attributes are all zero.
  out.fill(0, 0, HEADER_BYTES);
  out.writeInt32BE(at - 12, 8);
  out.writeInt8(2, 16);
  out.writeInt32BE(records.length - 1, 23);
  out.writeBigInt64BE(BigInt(facts.timestampMs), 27);
  out.writeBigInt64BE(BigInt(facts.timestampMs), 35);
  out.writeBigInt64BE(facts.producerId, 43);
  out.writeInt16BE(facts.producerEpoch, 51);
  out.writeInt32BE(facts.firstSequence, 53);
  out.writeInt32BE(records.length, 57);
  out.writeInt32BE(crc32c(out.subarray(CHECKED_FROM, at)), CHECKED_FROM - 4);
  return out.subarray(0, at);
}
