import type { OperationSchema } from '#yang';
import type { Exchange } from '../http/exchange.js';
import type { Answer } from '../http/messages.js';
import { decodeInput, parseDocument } from './decode.js';
import { encodeBody } from './encode.js';

/** RFC 8040 §3.6: an RPC or an action. */
export async function invoke(exchange: Exchange, operation: OperationSchema): Promise<Answer> {
  const { path, target, draft02 } = exchange;
  exchange.query([]);
  const media = operation.output.dataChildren.length ? exchange.media() : undefined;
  const text = exchange.text();
  const document = text?.trim() ? parseDocument(text, exchange.sent!.format) : undefined;
  const input = decodeInput(operation.input, path, document);
  const output = await target.invoke({ operation, path, input }, exchange.context);
  if (!media || !output?.children.length) return { status: draft02 ? 200 : 204, headers: {} };
  return { status: 200, headers: { 'content-type': media.type }, body: encodeBody(output, media.format, draft02) };
}
