import { isUtf8 } from 'node:buffer';
import { decodeText, type Schema, YangError } from '#yang';
import { decodeJson } from '../json/decode.js';
import { isJsonObject, parseJson } from '../json/text.js';
import type { InnerNode } from '../tree/node.js';
import { XmlDecoder } from '../xml/decode.js';
import { findXmlChild } from '../xml/lookup.js';
import type { XmlSink } from '../xml/element.js';
import { readFragment } from '../xml/parser.js';
import type { DecodeOptions } from './builder.js';

const ENVELOPES = new Set(['rpc-reply', 'data', 'config']);
const ENVELOPE_NAMESPACE =
  /^$|^urn:ietf:params:xml:ns:(?:netconf:base:1\.0|yang:ietf-restconf|yang:ietf-netconf-nmda)$/;

function withoutEnvelopes(schema: Schema, decoder: XmlSink): XmlSink {
  let depth = 0;
  return {
    open(tag) {
      const isEnvelope =
        depth === 0 &&
        ENVELOPES.has(tag.name) &&
        ENVELOPE_NAMESPACE.test(tag.namespace) &&
        !findXmlChild(schema.root, tag);
      if (isEnvelope) return;
      depth++;
      decoder.open(tag);
    },
    text: (text) => decoder.text(text),
    close() {
      if (depth === 0) return;
      depth--;
      decoder.close();
    },
  };
}

/** A guess at a code page would change values in silence, so only what a file marks or declares is believed. */
function textOf(bytes: Uint8Array): string {
  const text = decodeText(bytes);
  const isWide = bytes.subarray(0, 4).includes(0);
  if (isWide || isUtf8(bytes)) return text;
  const declared = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)/.exec(text)?.[1] ?? 'UTF-8';
  try {
    return new TextDecoder(declared, { fatal: true }).decode(bytes);
  } catch (cause) {
    const lines = Buffer.from(bytes).toString('latin1').split('\n');
    const line = lines.findIndex((one) => !isUtf8(Buffer.from(one, 'latin1'))) + 1;
    const message = `it cannot be read as ${declared}, from line ${line} on; save it as UTF-8`;
    throw new YangError('malformed-message', '', message, { cause });
  }
}

/** A file of top-level data in either encoding, bare or in the envelope of the reply that it was saved from. */
export function decodeDocument(schema: Schema, file: string | Uint8Array, options?: DecodeOptions): InnerNode {
  const text = typeof file === 'string' ? file : textOf(file);
  const first = /\S/.exec(text)?.[0];
  if (first === undefined)
    throw new YangError('malformed-message', '', 'it is empty; no data is written as {} or <data/>');
  if (first === '<') {
    const decoder = new XmlDecoder(schema.root, options);
    readFragment(text, withoutEnvelopes(schema, decoder));
    return decoder.result();
  }
  const json = parseJson(text);
  const inner = isJsonObject(json) && Object.keys(json).length === 1 ? json['ietf-restconf:data'] : undefined;
  return decodeJson(schema.root, inner ?? json, options);
}
