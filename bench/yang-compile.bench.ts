import { execFileSync } from 'node:child_process';
import { basename } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { compile, compileAsync, readSources, type Schema, walkSchema } from '#yang';
import { corpus } from '../test/support/corpus.js';
import { needPackages } from '../test/support/peers.js';
import { type Benchmark, medianMs, type Report } from './harness.js';
import { vendorModules } from './vendor-modules.js';

/** Both sides read their files and find the imports in the same folder. yanglint loads this module only with all of them implemented. */
async function openConfig(report: Report): Promise<void> {
  await needPackages('libyang2-tools');
  const folder = corpus('openconfig');
  const { file } = readSources([folder]).find((it) => basename(it.file).startsWith('openconfig-network-instance@'))!;
  const ours = (implement?: string[]): Schema =>
    compile(readSources([file]), { library: readSources([folder]), implement });
  let implement: string[] = [];
  const first = await medianMs(1, () => (implement = [...ours().modules.keys()]));
  const measured = await medianMs(9, () => ours(implement));
  const value = await medianMs(9, () =>
    execFileSync('yanglint', ['-D', '-i', '-i', '-p', folder, file], { stdio: 'ignore' }),
  );
  const baseline = { name: 'yanglint', value };
  report({ what: 'compile openconfig-network-instance', unit: 'ms', measured, baseline, target: { atMost: 2 } });
  report({ what: 'the same, the first time in a process', unit: 'ms', measured: first, baseline });
}

async function heapMegabytes(): Promise<number> {
  await setImmediate();
  globalThis.gc?.();
  return process.memoryUsage().heapUsed / 2 ** 20;
}

async function vendorSized(report: Report): Promise<void> {
  const sources = vendorModules();
  const measured = await medianMs(3, () => compile(sources, { mode: 'lenient' }));
  const before = await heapMegabytes();
  let [last, longestPause] = [performance.now(), 0];
  const timer = setInterval(() => {
    longestPause = Math.max(longestPause, performance.now() - last);
    last = performance.now();
  }, 1);
  const held = [await compileAsync(sources, { mode: 'lenient' })];
  clearInterval(timer);
  const used = (await heapMegabytes()) - before;
  const countLeaves = ({ root }: Schema): number => [...walkSchema(root)].filter((node) => 'type' in node).length;
  const leaves = countLeaves(held.pop()!).toLocaleString('en-US');
  report({ what: `compile a vendor-sized set (${sources.length} files, ${leaves} leaves)`, unit: 'ms', measured });
  report({ what: 'longest pause of the event loop in compileAsync', unit: 'ms', measured: longestPause });
  report({ what: 'heap held by that schema, besides its text', unit: 'MB', measured: used });
  report({
    what: 'heap still held once it is dropped',
    unit: 'MB',
    measured: Math.max(0, (await heapMegabytes()) - before),
  });
}

export default {
  async run(report) {
    await openConfig(report);
    await vendorSized(report);
  },
} satisfies Benchmark;
