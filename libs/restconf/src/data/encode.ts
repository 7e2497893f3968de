import { type DataNode, encodeJson, encodeXml, isSmall, jsonChunks, xmlChunks } from '#yang-data';
import { IETF_RESTCONF } from '../http/documents.js';
import type { Format } from '../http/media.js';

function* between(before: string, chunks: Iterable<string>, after: string): Generator<string, void> {
  yield before;
  yield* chunks;
  yield after;
}

/** A node as the body of a reply: in one piece, or in chunks if it is large. Draft-02 leaves the top member bare. */
export function encodeBody(node: DataNode, format: Format, draft02: boolean): string | Iterable<string> {
  const { schema } = node;
  let before = '';
  let after = '';
  if (format === 'xml') {
    if (schema.kind === 'root') [before, after] = [`<data xmlns="${IETF_RESTCONF.namespace}">`, '</data>'];
    return isSmall(node) ? before + encodeXml(node) + after : between(before, xmlChunks(node), after);
  }
  if (schema.kind === 'root') [before, after] = [draft02 ? '{"data":' : '{"ietf-restconf:data":', '}'];
  else if (draft02) {
    const isEntry = (schema.kind === 'list' || schema.kind === 'leaf-list') && node.kind !== schema.kind;
    [before, after] = isEntry ? [`{"${schema.name}":[`, ']}'] : [`{"${schema.name}":`, '}'];
  }
  const options = { bare: before !== '' };
  return isSmall(node) ? before + encodeJson(node, options) + after : between(before, jsonChunks(node, options), after);
}
