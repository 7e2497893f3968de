import { YangError } from '#yang';
import { type AnyContent, isJsonObject, type Json, serializeContent, type XmlElement } from '#yang-data';
import { IETF_YANG_PATCH } from '../http/documents.js';
import { badRequest, quoted } from '../http/refusal.js';
import type { Document } from './decode.js';
import type { PatchEdit } from './patch-edits.js';

export interface YangPatch {
  readonly id: string;
  readonly edits: readonly PatchEdit[];
}

/** A member of the document in either encoding. A JSON array of edits counts as one member for each. */
type Member = { readonly name: string } & ({ readonly json: Json } | { readonly xml: XmlElement });

function jsonMembers(owner: string, json: unknown): Member[] {
  if (!isJsonObject(json)) throw badRequest(`${owner} must be an object`);
  return Object.entries(json).flatMap(([qualified, value = null]) => {
    const name = qualified.slice(qualified.indexOf(':') + 1);
    return (name === 'edit' && Array.isArray(value) ? value : [value]).map((item) => ({ name, json: item }));
  });
}

const xmlMembers = (elements: readonly XmlElement[]): Member[] => elements.map((xml) => ({ name: xml.name, xml }));

/** The members of one node, checked against the names that it may have. */
class Members {
  constructor(
    private readonly owner: string,
    private readonly members: readonly Member[],
    names: readonly string[],
  ) {
    const stranger = members.find(({ name }) => !names.includes(name));
    if (stranger) {
      const message = `unknown node ${quoted(stranger.name)} in ${owner}; expected ${names.join(', ')}`;
      throw new YangError('unknown-element', '', message);
    }
  }

  static of(member: Member, names: readonly string[]): Members {
    const owner = `"${member.name}"`;
    return new Members(
      owner,
      'xml' in member ? xmlMembers(member.xml.children) : jsonMembers(owner, member.json),
      names,
    );
  }

  all(name: string): Member[] {
    return this.members.filter((member) => member.name === name);
  }

  one(name: string): Member | undefined {
    const [first, second] = this.all(name);
    if (second) throw badRequest(`"${name}" is given twice in ${this.owner}`);
    return first;
  }

  text(name: string): string | undefined {
    const member = this.one(name);
    if (!member || 'xml' in member) return member?.xml.text.trim();
    if (typeof member.json === 'object') throw badRequest(`"${name}" must be a string`);
    return String(member.json);
  }

  missing(name: string): never {
    throw new YangError('missing-element', '', `${this.owner} needs "${name}"`, { info: { 'bad-element': name } });
  }
}

function contentOf(member: Member): AnyContent {
  return 'xml' in member ? { format: 'xml', xml: serializeContent(member.xml) } : { format: 'json', json: member.json };
}

function readEdit(member: Member): PatchEdit {
  const edit = Members.of(member, ['edit-id', 'operation', 'target', 'point', 'where', 'value']);
  const value = edit.one('value');
  return {
    id: edit.text('edit-id') ?? edit.missing('edit-id'),
    operation: edit.text('operation') ?? edit.missing('operation'),
    target: edit.text('target') ?? edit.missing('target'),
    point: edit.text('point'),
    where: edit.text('where'),
    value: value && contentOf(value),
  };
}

/** RFC 8072 §2.2 */
export function readYangPatch(document: Document): YangPatch {
  const members = document.format === 'xml' ? xmlMembers(document.elements) : jsonMembers('the body', document.json);
  const body = new Members(`a YANG Patch (${IETF_YANG_PATCH.name})`, members, ['yang-patch']);
  const patch = Members.of(body.one('yang-patch') ?? body.missing('yang-patch'), ['patch-id', 'comment', 'edit']);
  const edits = patch.all('edit').map(readEdit);
  const ids = new Set<string>();
  for (const { id } of edits) {
    if (ids.has(id)) throw badRequest(`two edits have the edit-id ${quoted(id)}; give each its own`);
    ids.add(id);
  }
  return { id: patch.text('patch-id') ?? patch.missing('patch-id'), edits };
}
