import { meshOf, roadmData } from '#simulator';
import { uuidOf } from '../libs/tapi/src/common.js';
import { FullTopology } from '../libs/tapi/src/topology/full.js';
import { FULL_UUID } from '../libs/tapi/src/topology/parts.js';
import { OpticalModel } from '../test/support/optical-model.js';
import { type Benchmark, medianMs, type Report } from './harness.js';

const ROADMS = 500;
const COLUMNS = 25;
const SERVICES = 400;

type Layouts = ReturnType<typeof meshOf>;

const nameOf = (n: number): string => `ROADM-${n}`;

/** A grid, which has the longest routes and the most ties of any mesh with four degrees. */
function gridOf(count: number): Layouts {
  const all = [...Array(count).keys()];
  const fibres = all.flatMap((n) =>
    [(n + 1) % COLUMNS ? n + 1 : count, n + COLUMNS]
      .filter((far) => far < count)
      .map((far) => [nameOf(n), nameOf(far)] as const),
  );
  return meshOf(all.map(nameOf), fibres);
}

function build(layouts: Layouts): OpticalModel {
  const model = new OpticalModel();
  for (const layout of layouts) model.mount(layout.nodeId, roadmData(layout));
  return model;
}

function oneMoreMs(model: OpticalModel, layout: Layouts[number]): Promise<number> {
  const data = roadmData(layout);
  return medianMs(201, () => {
    model.network.setDevice(layout.nodeId, undefined);
    model.mount(layout.nodeId, data);
  });
}

async function measurePaths(model: OpticalModel, report: Report): Promise<void> {
  const corners = [`${nameOf(0)} SRG2-PP1-TXRX`, `${nameOf(ROADMS - 1)} SRG2-PP1-TXRX`] as const;
  const path = async (what: string, more = {}): Promise<void> => {
    const measured = await medianMs(21, () => model.plan('media-channel', ...corners, more));
    report({ what: `path across ${ROADMS} ROADMs, ${what}`, unit: 'ms', measured, target: { atMost: 50 } });
  };
  await path('empty');
  for (let n = 0; n < SERVICES; n++) {
    await model.install(
      'media-channel',
      `${nameOf(n)} SRG1-PP1-TXRX`,
      `${nameOf((n * 137 + 251) % ROADMS)} SRG1-PP2-TXRX`,
    );
  }
  await path(`with ${SERVICES} wavelengths lit`);
  const via = [120, 380].map((n) => ({
    'topology-uuid': FULL_UUID,
    'node-uuid': uuidOf(`${nameOf(n)}+PHOTONIC_MEDIA`),
  }));
  await path('lit, and through two given nodes', { 'topology-constraint': { 'include-node': via } });
}

const benchmark: Benchmark = {
  async run(report) {
    const layouts = gridOf(ROADMS);
    const rebuildMs = await medianMs(3, () => build(layouts));
    const model = build(layouts);
    const oneMore = await oneMoreMs(model, layouts[262]!);
    report({
      what: `one ROADM of ${ROADMS} removed and added`,
      unit: 'ms',
      measured: oneMore,
      baseline: { name: 'a rebuild', value: rebuildMs },
      target: { atMost: 0.02 },
    });
    const large = gridOf(10 * ROADMS);
    report({
      what: `one ROADM of ${10 * ROADMS} removed and added`,
      unit: 'ms',
      measured: await oneMoreMs(build(large), large[262]!),
      baseline: { name: `one of ${ROADMS}`, value: oneMore },
      target: { atMost: 2 },
    });
    await measurePaths(model, report);
    const full = new FullTopology(model.network, model.catalog);
    report({
      what: `the full topology of ${ROADMS} ROADMs, built`,
      unit: 'ms',
      measured: await medianMs(3, () => full.whole()),
    });
  },
};

export default benchmark;
