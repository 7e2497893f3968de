import { readdirSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { type Benchmark, formatResult } from './harness.js';

const SUFFIX = '.bench.js';

const known = readdirSync(import.meta.dirname)
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));
const asked = process.argv.slice(2);
const unknown = asked.find((name) => !known.includes(name));
if (unknown) {
  console.error(`no benchmark "${unknown}"; choose from ${known.join(', ')}`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${availableParallelism()} cores, ${cpus()[0]?.model}`);
for (const name of asked.length ? asked : known) {
  const { default: benchmark } = (await import(`./${name}${SUFFIX}`)) as { default: Benchmark };
  if (benchmark.onRequest && !asked.length) continue;
  console.log(`\n${name}`);
  await benchmark.run((result) => console.log(`  ${formatResult(result)}`));
}
