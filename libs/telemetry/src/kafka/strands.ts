import type { Message } from '../pipeline/sink.js';

/** What Kafka adds to a record, at most. */
const RECORD_BYTES = 16;
/** Keys are seldom of one weight, so a strand is planned to be only this full. */
const PLANNED_FILL = 0.75;

/** Requests that must go one after the other. */
export type Strand = Message[][];

export const bytesOf = ({ key, value }: Message): number => RECORD_BYTES + 3 * key.length + Buffer.byteLength(value);

/**
 * Deals messages into strands that may be sent side by side, since each key stays in one, in order. No request is over
 * `requestBytes`, unless it is a single message.
 */
export function inStrands(messages: readonly Message[], requestBytes: number): Strand[] {
  const sizes = messages.map(bytesOf);
  const count = Math.ceil(sizes.reduce((sum, size) => sum + size, 0) / (requestBytes * PLANNED_FILL));
  const strands: { requests: Strand; room: number }[] = [];
  const byKey = new Map<string, (typeof strands)[number]>();
  messages.forEach((message, i) => {
    let strand = byKey.get(message.key);
    if (!strand) byKey.set(message.key, (strand = strands[byKey.size % count] ??= { requests: [], room: 0 }));
    if (sizes[i]! > strand.room) {
      strand.requests.push([]);
      strand.room = requestBytes;
    }
    strand.requests.at(-1)!.push(message);
    strand.room -= sizes[i]!;
  });
  return strands.map(({ requests }) => requests);
}
