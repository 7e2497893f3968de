import type { IncomingMessage } from 'node:http';

/** Far below the least that the limit on bodies can be set to. */
const MAX_SMALL_BYTES = 64 * 1024;

/**
 * Reads a body whose length is given and small; false if it is any other. Fastify's own reader binds an async
 * resource to each body, which takes a tenth of the time of a whole PUT. `take` is not called if the client hangs up.
 */
export function readSmallBody(request: IncomingMessage, take: (body: Buffer) => void): boolean {
  let missing = Number(request.headers['content-length']);
  if (!(missing > 0 && missing <= MAX_SMALL_BYTES)) return false;
  if (request.readableLength === missing) {
    take(request.read() as Buffer);
    return true;
  }
  const pieces: Buffer[] = [];
  request.on('data', (piece: Buffer) => {
    pieces.push(piece);
    if ((missing -= piece.length) === 0) take(pieces.length === 1 ? piece : Buffer.concat(pieces));
  });
  return true;
}
