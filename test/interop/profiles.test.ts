import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import {
  compile,
  readHeader,
  readSources,
  schemaPath,
  type SchemaNode,
  type Source,
  type Type,
  walkSchema,
} from '#yang';
import { corpus } from '../support/corpus.js';
import { REPOSITORY } from '../support/processes.js';
import { DIFFERENCES } from './profile-differences.js';

const PROFILE_REVISION = '2026-12-20';

const ours = readSources([join(REPOSITORY, 'yang-models')]);
const published = readSources([corpus()]);
const profiles = ours
  .map((source) => ({ source, ...readHeader(source)! }))
  .filter(({ kind, name }) => kind === 'module' && !name.startsWith('daymark-'));

/** What a module says about each thing that it defines, as `place -> aspect -> value`. */
type Facts = Map<string, Record<string, unknown>>;

function describeType(type: Type): string {
  if (type.kind === 'leafref') return describeType(type.target.type);
  if (type.kind === 'union') return [...new Set(type.members.map(describeType))].join(' | ');
  if (type.kind === 'identityref') return `identityref ${type.bases.map(({ qname }) => qname)}`;
  const bounds = 'range' in type ? type.range : 'length' in type ? type.length : undefined;
  const intervals = bounds?.intervals.map(({ min, max }) => `${min}..${max}`).join('|');
  return [type.kind, 'fractionDigits' in type && type.fractionDigits, intervals].filter(Boolean).join(' ');
}

/** Each is a fact of its own, since a profile may have only some. */
function namesIn(type: Type): string[] {
  if (type.kind === 'union') return type.members.flatMap(namesIn);
  if (type.kind === 'leafref') return namesIn(type.target.type);
  return [...(type.kind === 'enumeration' ? type.enums.keys() : type.kind === 'bits' ? type.bits.keys() : [])];
}

function describeNode(node: SchemaNode): Record<string, unknown> {
  return {
    kind: node.kind,
    config: node.config,
    ...(node.kind === 'container' && { presence: node.presence }),
    ...(node.kind === 'list' && { keys: node.keys.map(({ name }) => name).join(' ') }),
    ...('orderedByUser' in node && node.config && { 'ordered-by user': node.orderedByUser }),
  };
}

/** A module with a leaf for each typedef, since a types module has no nodes of its own to compare. */
function probeOf(source: Source): Source {
  const typedefs = [...source.text.matchAll(/^\s*typedef\s+([\w.-]+)\s*\{/gm)].map(([, name]) => name);
  const leaves = [...new Set(typedefs)].map((name) => `leaf ${name} { config false; type p:${name}; }`);
  return {
    file: 'probe',
    text: `module probe { namespace urn:probe; prefix x; import ${readHeader(source)!.name} { prefix p; } ${leaves.join(' ')} }`,
  };
}

function factsOf(source: Source, library: Source[]): Facts {
  const schema = compile([source, probeOf(source)], { library, mode: 'lenient' });
  const module = schema.modules.get(readHeader(source)!.name)!;
  const facts: Facts = new Map([['module', { namespace: module.namespace }]]);
  const add = (place: string, about: Record<string, unknown>, type?: Type) => {
    facts.set(place, { ...about, ...(type && { type: describeType(type) }) });
    for (const name of type ? namesIn(type) : []) facts.set(`${place} value ${name}`, {});
  };
  const structures = [...schema.structures.values()].flatMap((top) => [top, ...walkSchema(top)]);
  for (const node of [...walkSchema(schema.root), ...structures]) {
    const type = 'type' in node ? node.type : undefined;
    if (node.module.name === 'probe' && type?.typedefs.length) add(`typedef ${node.name}`, {}, type);
    else if (node.module === module && node.kind !== 'choice' && node.kind !== 'case')
      add(schemaPath(node), describeNode(node), type);
  }
  for (const name of module.features) add(`feature ${name}`, {});
  for (const it of schema.annotations.values()) if (it.module === module) add(`annotation ${it.name}`, {}, it.type);
  for (const it of schema.identities.values()) {
    if (it.module === module)
      add(`identity ${it.name}`, {
        bases: [...it.ancestors]
          .map(({ qname }) => qname)
          .sort()
          .join(' '),
      });
  }
  return facts;
}

/** A profile may follow any published revision in each place: clients of several releases must work with it. */
function differencesOf(name: string, source: Source): string[] {
  const revisions = [
    ...new Map(published.filter((it) => readHeader(it)?.name === name).map((it) => [it.text, it])).values(),
  ]
    .sort((a, b) => (readHeader(b)!.revision ?? '').localeCompare(readHeader(a)!.revision ?? ''))
    .map((it) =>
      factsOf(
        it,
        published.filter(({ file }) => dirname(file) === dirname(it.file)),
      ),
    );
  if (revisions.length === 0) return ['module: not published'];
  return [...factsOf(source, ours)].flatMap(([place, about]) => {
    const theirs = revisions.flatMap((facts) => facts.get(place) ?? []);
    // A typedef of our own is only layout: what it means shows in the nodes that use it.
    if (theirs.length === 0)
      return place.startsWith('typedef ') && !revisions.some((facts) => facts.has(place.replace(/ value .*/, '')))
        ? []
        : `${place}: not published`;
    return Object.entries(about)
      .filter(([aspect, value]) => !theirs.some((it) => it[aspect] === value))
      .map(([aspect, value]) => `${place}: ${aspect} is "${value}", published "${theirs[0][aspect]}"`);
  });
}

it.each(profiles)('$name matches the published module', ({ name, revision, source }) => {
  const deliberate = Object.keys(DIFFERENCES[name] ?? {});
  const found = differencesOf(name, source);
  if (revision !== PROFILE_REVISION) found.push(`module: revision is ${revision}, not ${PROFILE_REVISION}`);
  expect({
    unexplained: found.filter((line) => !deliberate.some((start) => line.startsWith(start))),
    stale: deliberate.filter((start) => !found.some((line) => line.startsWith(start))),
  }).toEqual({ unexplained: [], stale: [] });
});

it('notices a profile that departs from its module', () => {
  const text = `module ietf-interfaces { namespace urn:wrong; prefix if;
    container interfaces { list interface { key type; leaf type { type int8; } leaf speeed { type string; } } } }`;
  expect(differencesOf('ietf-interfaces', { file: 'wrong', text }).map((line) => line.replace(/ is .*/, ''))).toEqual([
    'module: namespace',
    '/ietf-interfaces:interfaces/interface: keys',
    '/ietf-interfaces:interfaces/interface/type: type',
    '/ietf-interfaces:interfaces/interface/speeed: not published',
  ]);
});

it('lists differences only for profiles that exist', () => {
  expect(Object.keys(DIFFERENCES).filter((name) => !profiles.some((it) => it.name === name))).toEqual([]);
});
