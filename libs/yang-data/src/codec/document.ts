import { type Schema, YangError } from '#yang';
import { decodeJson } from '../json/decode.js';
import { isJsonObject, parseJson } from '../json/text.js';
import type { InnerNode } from '../tree/node.js';
import { findXmlChild, XmlDecoder } from '../xml/decode.js';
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

/** A file of top-level data in either encoding, bare or in the envelope of the reply that it was saved from. */
export function decodeDocument(schema: Schema, text: string, options?: DecodeOptions): InnerNode {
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
