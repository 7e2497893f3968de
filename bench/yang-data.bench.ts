import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compile, readSources, type Schema } from '#yang';
import {
  decodeDocument,
  encodeJson,
  encodeXml,
  type InnerNode,
  toJson,
  validate,
  XmlDecoder,
  XmlParser,
} from '#yang-data';
import { moduleText, treeFrom } from '../test/support/models.js';
import { needPackages } from '../test/support/peers.js';
import { daymark, temporaryFolder } from '../test/support/processes.js';
import { type Benchmark, medianMs, type Report } from './harness.js';

const ENTRIES = 100_000;
const ROUNDS = 3;

const MODEL = moduleText(
  'm',
  `container ports { list port { key name; unique address;
     leaf name { type string { length 1..32; } }
     leaf address { type string { pattern '([0-9]{1,3}\\.){3}[0-9]{1,3}'; } mandatory true; }
     leaf mtu { type uint16 { range 68..9216; } must ". >= 1280 or ../mode = 'access'"; }
     leaf mode { type enumeration { enum access; enum trunk; } }
     leaf enabled { type boolean; default true; }
     leaf description { type string; } } }`,
);

function ports(schema: Schema, count: number): InnerNode {
  const port = Array.from({ length: count }, (_, i) => ({
    name: `eth${i}`,
    address: `10.${i >> 16}.${(i >> 8) & 255}.${i & 255}`,
    mtu: 1280 + (i % 7000),
    mode: i % 3 ? 'access' : 'trunk',
    enabled: i % 2 === 0,
    description: `uplink to customer ${i}`,
  }));
  return treeFrom(schema, { ports: { port } });
}

async function compareWithYanglint(
  report: Report,
  schema: Schema,
  model: string,
  file: string,
  format: string,
): Promise<void> {
  const value = await medianMs(ROUNDS, () => {
    const { status, stderr } = spawnSync('yanglint', ['-t', 'config', model, file]);
    if (status !== 0) throw new Error(`yanglint failed: ${stderr.toString()}`);
  });
  const baseline = { name: 'yanglint', value };
  const what = `parse and validate ${ENTRIES} entries of ${format}`;
  const inProcess = await medianMs(ROUNDS, () =>
    validate(decodeDocument(schema, readFileSync(file, 'utf8'), { configOnly: true })),
  );
  report({ what, unit: 'ms', measured: inProcess, baseline, target: { atMost: 1.5 } });
  const asCommand = await medianMs(ROUNDS, async () => {
    const { status, stderr } = await daymark(['yang', 'validate', '--type', 'config', '--data', file, model]).finished;
    if (status !== 0) throw new Error(stderr);
  });
  report({ what: `${what}, as a command with Node's start`, unit: 'ms', measured: asCommand, baseline });
}

function heapBytes(): number {
  globalThis.gc!();
  return process.memoryUsage().heapUsed;
}

function measureReply(report: Report, schema: Schema): void {
  const reply = Buffer.from(`<rpc-reply><data>${encodeXml(ports(schema, 300_000))}</data></rpc-reply>`);
  const before = heapBytes();
  const decoder = new XmlDecoder(schema.root);
  const parser = new XmlParser(({ name }) => (name === 'data' ? decoder : undefined));
  for (let at = 0; at < reply.length; at += 32_768) parser.write(reply.subarray(at, at + 32_768));
  parser.end();
  const root = decoder.result();
  const measured = (heapBytes() - before) / 1e6;
  // Using the tree after the measurement is what keeps it from being collected before.
  validate(root);
  report({
    what: 'heap held by a decoded reply',
    unit: 'MB',
    measured,
    baseline: { name: 'its XML', value: reply.length / 1e6 },
    target: { atMost: 10 },
  });
}

export default {
  async run(report) {
    await needPackages('libyang2-tools');
    const folder = temporaryFolder();
    try {
      const model = join(folder, 'm.yang');
      writeFileSync(model, MODEL);
      const schema = compile(readSources([model]));
      for (const [format, encode] of [
        ['JSON', encodeJson],
        ['XML', encodeXml],
      ] as const) {
        const file = join(folder, `data.${format.toLowerCase()}`);
        writeFileSync(file, encode(ports(schema, ENTRIES)));
        await compareWithYanglint(report, schema, model, file, format);
      }
      measureReply(report, schema);
      const root = ports(schema, ENTRIES);
      const plain = toJson(root);
      const baseline = {
        name: 'JSON.stringify of plain objects',
        value: await medianMs(ROUNDS, () => Buffer.from(JSON.stringify(plain))),
      };
      for (const encode of [encodeJson, encodeXml]) {
        report({
          what: `${encode.name} of ${ENTRIES} entries`,
          unit: 'ms',
          measured: await medianMs(ROUNDS, () => Buffer.from(encode(root))),
          baseline,
        });
      }
    } finally {
      rmSync(folder, { recursive: true });
    }
  },
} satisfies Benchmark;
