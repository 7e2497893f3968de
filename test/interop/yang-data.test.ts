import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { compile, readSources } from '#yang';
import {
  applyEdits,
  decodeDocument,
  encodeJson,
  encodeXml,
  nodeAt,
  parseInstancePath,
  sameData,
  setAt,
  toJson,
  validate,
  withDefaults,
  withoutVoids,
} from '#yang-data';
import { corpus } from '../support/corpus.js';
import { INVALID_DOCUMENTS, REFUSING_MODEL, VALID_DOCUMENT } from '../support/invalid-documents.js';
import { inModule, moduleText, refusalOf } from '../support/models.js';
import { needPackages } from '../support/peers.js';
import { run, temporaryFolder } from '../support/processes.js';
import { RandomData } from '../support/random-data.js';
import { TANGLED_MODELS } from '../support/tangled-model.js';

const folder = temporaryFolder();
const SCALE = Number(process.env.PROPERTY_SCALE ?? 1);
beforeAll(() => needPackages('libyang2-tools'));
afterAll(() => rmSync(folder, { recursive: true }));

/** What yanglint makes of each document: its JSON with all defaults, or nothing if it refuses. One process does all. */
async function yanglint(files, library, documents) {
  const commands = documents.map((text, i) => {
    const name = `${i}.${text.startsWith('<') ? 'xml' : 'json'}`;
    writeFileSync(join(folder, name), text);
    return `data -t config -d all -f json -o ${i}.out ${name}\n`;
  });
  const features = files.map((file) => `-F ${/([^/@]+)(@.*)?\.yang$/.exec(file)[1]}:*`).join(' ');
  const input = `searchpath ${library}\nadd -i -i ${features} ${files.join(' ')}\n${commands.join('')}`;
  const { stderr } = await run('yanglint', [], { cwd: folder, input });
  const causes = new Map(
    [...stderr.matchAll(/(.*)\n.*input data file "(\d+)\./g)].map(([, cause, i]) => [Number(i), cause]),
  );
  return documents.map((_, i) => ({ cause: causes.get(i), output: readFileSync(join(folder, `${i}.out`), 'utf8') }));
}

function own(body) {
  const file = join(folder, 'm.yang');
  writeFileSync(file, moduleText('m', body));
  return { files: [file], library: folder, schema: compile(readSources([file])) };
}

function published(name, ...modules) {
  const library = readSources([corpus(name)]);
  const sources = modules.map((module) => library.findLast(({ file }) => new RegExp(`/${module}[@.]`).test(file)));
  const withImports = [...compile(sources, { library }).modules.values()].map(({ source }) => source);
  const schema = compile(withImports, { library });
  // yanglint's shell also searches the folder above its files, where the corpus has other revisions.
  const copies = join(mkdtempSync(join(folder, 'set-')), 'yang');
  const copyOf = ({ source }) => join(copies, basename(source.file));
  for (const unit of schema.allModules.flatMap((module) => [module, ...module.submodules]))
    cpSync(unit.source.file, copyOf(unit));
  // Both sides implement the imports too, so that they have the same nodes, identities and features.
  return { files: schema.allModules.filter(({ implemented }) => implemented).map(copyOf), library: copies, schema };
}

/** Deletes what validation objects to, or the nearest thing around it, until nothing is left to object to. */
function repaired(root) {
  for (let error; (error = refusalOf(() => validate(root)));) {
    const before = root;
    for (const { path: place } of [error, ...error.others]) {
      let path = parseInstancePath(root.schema.schema, place);
      while (path.length && (!nodeAt(before, path) || path.at(-1).schema.isKey)) path = path.slice(0, -1);
      root = setAt(root, path, undefined);
    }
    if (before.children.length === 0) break;
  }
  return root;
}

/** Valid trees, and trees that are an edit or two away from valid. */
function samples(schema, seeds, steps, density) {
  return Array.from({ length: seeds }, (_, seed) => {
    const random = new RandomData(seed, { density });
    let root = repaired(random.tree(schema.root));
    return Array.from({ length: steps }, (_, step) => {
      const [previous, next] = [root, step ? applyEdits(root, [random.edit(root)]) : root];
      const error = refusalOf(() => validate(next));
      if (step && !refusalOf(() => validate(previous)))
        expect(!refusalOf(() => validate(next, { previous })), encodeJson(next)).toBe(!error);
      if (!error) root = next;
      return { root: next, error };
    });
  }).flat();
}

async function expectAgreement({ files, library, schema }, trees) {
  const documents = trees.map(({ root }, i) => (i % 2 && root.children.length ? encodeXml(root) : encodeJson(root)));
  const verdicts = await yanglint(files, library, documents);
  const disputes = trees.flatMap(({ root, error }, i) => {
    const { cause, output } = verdicts[i];
    if (!error !== !cause)
      return { ours: error && `${error.path}: ${error.message}`, theirs: cause, data: documents[i].slice(0, 1500) };
    if (error) return [];
    const [ours, theirs] = [
      withDefaults(root, 'report-all', { content: 'config' }),
      withoutVoids(decodeDocument(schema, output)),
    ];
    return sameData(ours, theirs) ? [] : { ours: encodeJson(ours), theirs: encodeJson(theirs) };
  });
  expect(disputes.slice(0, 3)).toEqual([]);
  expect(new Set(trees.map(({ error }) => !error)).size).toBe(2);
}

it('yanglint refuses the documents that we refuse', async () => {
  const { files, library } = own(REFUSING_MODEL);
  const rows = [['the valid document', VALID_DOCUMENT], ...INVALID_DOCUMENTS];
  const verdicts = await yanglint(
    files,
    library,
    rows.map(([, data]) => (typeof data === 'string' ? data : JSON.stringify(inModule(data)))),
  );
  expect(rows.filter((_, i) => !verdicts[i].cause).map(([what]) => what)).toEqual(['the valid document']);
});

it.each(Object.keys(TANGLED_MODELS))('yanglint agrees on verdicts and defaults, with %s', async (name) => {
  const model = own(TANGLED_MODELS[name]);
  await expectAgreement(model, samples(model.schema, 10 * SCALE, 25, 0.5));
});

describe.each([
  [
    'ietf',
    'ietf-interfaces',
    'iana-if-type',
    'ietf-ip',
    'ietf-routing',
    'ietf-ipv4-unicast-routing',
    'ietf-system',
    'ietf-key-chain',
  ],
  ['ietf', 'ietf-i2rs-rib', 'ietf-detnet', 'ietf-access-control-list', 'ietf-interfaces', 'iana-if-type'],
  [
    'openconfig',
    'openconfig-interfaces',
    'openconfig-if-ethernet',
    'openconfig-if-ip',
    'openconfig-if-aggregate',
    'openconfig-vlan',
    'openconfig-vlan-types',
    'iana-if-type',
  ],
  ['openroadm/device-2.2.1', 'org-openroadm-device', 'org-openroadm-interfaces', 'org-openroadm-port-types'],
  [
    'o-ran/wg4-2019',
    'o-ran-uplane-conf',
    'o-ran-interfaces',
    'o-ran-processing-element',
    'ietf-interfaces',
    'iana-if-type',
  ],
])('published modules of %s, from %s', (name, ...modules) => {
  let model;
  beforeAll(() => void (model = published(name, ...modules)));

  it('keep generated data through JSON, XML and JSON again', () => {
    for (let seed = 0; seed < 5 * SCALE; seed++) {
      const json = encodeJson(new RandomData(seed, { state: true, awkwardStrings: true }).tree(model.schema.root));
      const xml = encodeXml(decodeDocument(model.schema, json));
      expect(toJson(decodeDocument(model.schema, xml || '<data/>'))).toEqual(JSON.parse(json));
    }
  });

  it('get the verdicts and defaults of yanglint', () =>
    expectAgreement(model, samples(model.schema, 4 * SCALE, 25, 0.4)));
});
