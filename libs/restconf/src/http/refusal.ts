import { type ErrorTag, YangError } from '#yang';
import type { HeaderMap } from './messages.js';

/** An error whose HTTP status is not the one that its tag alone would give (RFC 8040 §7 allows several for some). */
export class Refusal extends YangError {
  readonly headers: HeaderMap;

  constructor(
    readonly status: number,
    tag: ErrorTag,
    path: string,
    message: string,
    { headers = {}, appTag }: { readonly headers?: HeaderMap; readonly appTag?: string } = {},
  ) {
    super(tag, path, message, { type: appTag ? 'application' : 'protocol', appTag });
    this.headers = headers;
  }
}

export function badRequest(message: string, path = ''): YangError {
  return new YangError('invalid-value', path, message, { type: 'protocol' });
}

export function notFound(message: string): Refusal {
  return new Refusal(404, 'invalid-value', '', message);
}

const MAX_QUOTED = 100;

/** A caller's text in quotes, cut short enough for a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED)}...` : text);
}

export function percentDecode(text: string): string {
  try {
    return text.includes('%') ? decodeURIComponent(text) : text;
  } catch {
    throw badRequest(`bad percent-encoding in ${quoted(text)}; write a percent sign as %25`);
  }
}
