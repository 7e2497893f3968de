import { childElement, escapeXml, type XmlElement } from '#yang-data';
import { BASE_1_0, BASE_1_1, type Capabilities, NETCONF_NS } from './capabilities.js';
import type { Framing } from './framing.js';
import { XML_DECLARATION } from './message.js';

export const MAX_HELLO_BYTES = 4 * 1024 * 1024;

export interface Hello {
  /** As they were written. */
  readonly uris: readonly string[];
  readonly sessionId: string | undefined;
}

export function formatHello(uris: readonly string[], sessionId?: number): string {
  const capabilities = uris.map((uri) => `<capability>${escapeXml(uri)}</capability>`).join('');
  const id = sessionId === undefined ? '' : `<session-id>${sessionId}</session-id>`;
  return `${XML_DECLARATION}<hello xmlns="${NETCONF_NS}"><capabilities>${capabilities}</capabilities>${id}</hello>`;
}

/** Nothing if the message is not a hello. */
export function readHello(root: XmlElement): Hello | undefined {
  if (root.name !== 'hello') return undefined;
  const listed = childElement(root, 'capabilities')?.children ?? [];
  return {
    uris: listed.filter(({ name }) => name === 'capability').map(({ text }) => text.trim()),
    sessionId: childElement(root, 'session-id')?.text.trim(),
  };
}

/** RFC 6241 §8.1 and RFC 6242 §4.1. Nothing if the two sides share no version of the protocol. */
export function framingFor(ours: Capabilities, theirs: Capabilities): Framing | undefined {
  if (ours.has(BASE_1_1) && theirs.has(BASE_1_1)) return 'chunked';
  // Older devices announce base 1.0 by its XML namespace.
  return ours.has(BASE_1_0) && (theirs.has(BASE_1_0) || theirs.has(NETCONF_NS)) ? 'end-of-message' : undefined;
}
