import fc from 'fast-check';
import { expect, it } from 'vitest';
import { roadmData } from '#simulator';
import { OpticalModel } from '../../../../test/support/optical-model.js';
import { uuidOf } from '../common.js';
import { describeDevice } from '../devices/describe.js';
import type { Device } from '../devices/device.js';
import { Network, type NetworkChange } from './network.js';

const hearing = (nodeId: string, ...heard: (string | undefined)[]) =>
  roadmData({
    nodeId,
    srgs: 0,
    degrees: heard.map((it) => (it ? { nodeId: it.slice(0, -1), degree: Number(it.at(-1)) } : undefined)),
  });

const linksOf = ({ links }: Network) =>
  [...links.values()].map(({ a, z }) => `${a.site}${a.group.at(-1)}-${z.site}${z.group.at(-1)}`).sort();

it.each([
  { rule: 'starts a link at the ROADM that was mounted later', heard: { A: ['B1'], B: ['A1'] }, links: ['B1-A1'] },
  { rule: 'believes one side while the other hears nothing', heard: { A: ['B1'], B: [undefined] }, links: ['B1-A1'] },
  { rule: 'does not let a third ROADM take over a link', heard: { A: ['B1'], B: ['A1'], C: ['A1'] }, links: ['B1-A1'] },
  { rule: 'believes neither of two that claim one degree', heard: { A: [undefined], B: ['A1'], C: ['A1'] }, links: [] },
  { rule: 'ignores a ROADM that hears itself', heard: { A: ['A2', 'A1'] }, links: [] },
  { rule: 'ignores names that nothing has', heard: { A: ['__proto__1', "../B'\n1", 'B9'], B: [undefined] }, links: [] },
])('LLDP $rule', ({ heard, links }) => {
  const model = new OpticalModel();
  for (const [nodeId, far] of Object.entries(heard)) model.mount(nodeId, hearing(nodeId, ...(far as string[])));
  expect(linksOf(model.network)).toEqual(links);
});

it('joins ROADMs that are mounted under other names than their own', () => {
  const model = new OpticalModel();
  model.mount('north', hearing('A', 'B1'));
  model.mount('south', hearing('B', 'A1'));
  expect(linksOf(model.network)).toEqual(['south1-north1']);
});

it('finds a link by its key, in reverse, and by its OpenROADM id', () => {
  const { catalog } = OpticalModel.mesh('A-B');
  const key = 'B+PHOTONIC_MEDIA+DEG1-TTP-TXRXtoA+PHOTONIC_MEDIA+DEG1-TTP-TXRX';
  const old = 'A-DEG1-DEG1-TTP-TXRXtoB-DEG1-DEG1-TTP-TXRX';
  const names = [
    key,
    uuidOf(key).toUpperCase(),
    key.split('to').reverse().join('to'),
    key.replaceAll('PHOTONIC', 'PHOTONINC'),
    old,
    uuidOf(old),
  ];
  expect(names.map((name) => catalog.link(name)?.uuid)).toEqual(names.map(() => uuidOf(key)));
});

it('touches only the neighbourhood of a device that changes', () => {
  const model = OpticalModel.mesh('A-B B-C C-D');
  const before = [...model.network.links.values()];
  const changes: NetworkChange[] = [];
  model.network.onChange((change) => changes.push(change));
  model.alter('A', (data) => (data['circuit-packs']![0].ports![0]['operational-state'] = 'outOfService'));
  expect(changes.flatMap(({ links }) => links)).toMatchObject([
    { before: { inService: true }, after: { inService: false } },
  ]);
  expect(before.map((link) => model.network.links.get(link.uuid) === link)).toEqual([false, true, true]);
});

it("refuses a device that would take another's name in the topology", () => {
  const model = OpticalModel.mesh('A-B');
  model.attach('A', 'tpdr');
  expect(() => model.mount('XA-XPDR1', hearing('C'))).toThrow('already has the name');
});

it('has, after any changes, the links of a network built afresh', () => {
  const name = fc.constantFrom('A', 'B', 'C', 'D');
  const heard = fc.option(
    fc.tuple(name, fc.constantFrom(1, 2)).map((pair) => pair.join('')),
    { nil: undefined, freq: 3 },
  );
  const step = fc.record({ nodeId: name, device: fc.option(fc.tuple(name, heard, heard), { nil: undefined }) });
  const property = fc.property(fc.array(step, { maxLength: 25, size: 'max' }), (steps) => {
    const network = new Network();
    const devices = new Map<string, Device | undefined>();
    for (const { nodeId, device } of steps) {
      devices.set(nodeId, device && describeDevice(nodeId, nodeId.charCodeAt(0), hearing(...device)));
      network.setDevice(nodeId, devices.get(nodeId));
    }
    const fresh = new Network();
    for (const [id, device] of [...devices].reverse()) fresh.setDevice(id, device);
    expect(linksOf(network)).toEqual(linksOf(fresh));
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});
