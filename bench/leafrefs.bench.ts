import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { applyAndValidate, type Edit, fromJson, innerNode, type JsonObject, parseApiPath } from '#yang-data';
import { TestController } from '../test/support/controller.js';
import { moduleText, schemaFrom } from '../test/support/models.js';
import { temporaryFolder } from '../test/support/processes.js';
import { type Benchmark, median, medianMs, type Report } from './harness.js';

const [SHORT, LONG] = [400, 40_000];

const networkModel = (name: string): string => `container ${name} {
  list port { key name; leaf name { type string; } }
  list service { key id; unique vlan; leaf id { type string; } leaf vlan { type uint32; }
    leaf port { type leafref { path "../../port/name"; } } } }`;
const MODEL = networkModel('short') + networkModel('long');

const service = (i: number, size: number): JsonObject => ({ id: `s${i}`, vlan: i, port: `p${i % size}` });

function network(size: number): JsonObject {
  const indexes = [...Array(size).keys()];
  return { port: indexes.map((i) => ({ name: `p${i}` })), service: indexes.map((i) => service(i, size)) };
}

/** Takes the two lists in turns, so that warming up and noise fall on both alike. */
async function compareSizes(
  report: Report,
  what: string,
  rounds: number,
  work: (name: string, size: number, round: number) => unknown,
): Promise<void> {
  const times: Record<'short' | 'long', number[]> = { short: [], long: [] };
  for (let round = 0; round < rounds; round++) {
    times.short.push(await medianMs(1, () => work('short', SHORT, round)));
    times.long.push(await medianMs(1, () => work('long', LONG, round)));
  }
  const baseline = { name: `in a list of ${SHORT}`, value: median(times.short) };
  report({
    what: `${what} in a list of ${LONG}`,
    unit: 'ms',
    measured: median(times.long),
    baseline,
    target: { atMost: 2 },
  });
}

async function throughController(report: Report, folder: string): Promise<void> {
  writeFileSync(join(folder, 'm.yang'), moduleText('m', MODEL));
  const controller = await TestController.start({ DAYMARK_MODELS_DIR: folder });
  const write = async (method: string, path: string, body: unknown): Promise<void> => {
    const { status, text } = await controller.request(method, `/restconf/data/m:${path}`, body);
    if (status >= 300) throw new Error(`${method} ${path} gave ${status}: ${text}`);
  };
  try {
    await write('PUT', 'short', { 'm:short': network(SHORT) });
    const { port, service: services } = network(LONG);
    const [targets, referrers] = [{ port }, { service: services }].map((data) => JSON.stringify({ 'm:long': data }));
    report({
      what: `commit ${LONG} targets`,
      unit: 'ms',
      measured: await medianMs(1, () => write('PUT', 'long', targets)),
    });
    const measured = await medianMs(1, () => write('PATCH', 'long', referrers));
    report({ what: `commit ${LONG} entries with a leafref each`, unit: 'ms', measured, target: { atMost: 2000 } });
    await compareSizes(report, 'commit one more entry', 200, (name, size, round) =>
      write('PUT', `${name}/service=s${size + round}`, { 'm:service': [service(size + round, size)] }),
    );
  } finally {
    await controller.stop();
  }
}

async function inMemory(report: Report): Promise<void> {
  const schema = schemaFrom({ m: MODEL });
  const create = (text: string, json: JsonObject): Edit[] => {
    const path = parseApiPath(schema, `/m:${text}`);
    return [{ operation: 'create', path, node: fromJson(path.at(-1)!.schema, json) }];
  };
  const root = applyAndValidate(innerNode(schema.root), [
    ...create('short', network(SHORT)),
    ...create('long', network(LONG)),
  ]);
  await compareSizes(report, 'in memory, add and validate one entry', 5000, (name, size, round) =>
    applyAndValidate(root, create(`${name}/service=s${size + round}`, service(size + round, size))),
  );
  await compareSizes(report, 'in memory, add and then delete a target', 5000, (name, _, round) => {
    const edits = create(`${name}/port=spare${round}`, { name: `spare${round}` });
    applyAndValidate(applyAndValidate(root, edits), [{ operation: 'delete', path: edits[0]!.path }]);
  });
}

export default {
  async run(report) {
    await inMemory(report);
    const folder = temporaryFolder();
    await throughController(report, folder).finally(() => rmSync(folder, { recursive: true }));
  },
} satisfies Benchmark;
