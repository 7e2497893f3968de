import { expect, it } from 'vitest';
import { OpticalModel } from '../../../../test/support/optical-model.js';
import { locking, removal } from './edits.js';
import { render } from './render.js';

it('renders a ROADM whose degree has one port for each direction', async () => {
  const model = OpticalModel.mesh('A-Z');
  model.alter('A', (data) => {
    const { ports } = data['circuit-packs']![0];
    ports!.push({ ...ports![0], 'port-name': 'IN', 'port-direction': 'rx' });
    ports![0]['port-direction'] = 'tx';
    data.degree![0]['connection-ports']!.push({ index: 2, 'circuit-pack-name': 'DEG1', 'port-name': 'IN' });
  });
  const [writes] = render(
    await model.plan('media-channel', 'A SRG1-PP1-TXRX', 'Z SRG1-PP1-TXRX'),
    model.network,
    () => [],
  );
  expect(writes.lineInterfaces.map((it) => `${it.name} ${it['supporting-port']}`)).toEqual([
    'OTS-DEG1-TTP-TX LINE',
    'OMS-DEG1-TTP-TX LINE',
    'OTS-DEG1-TTP-RX IN',
    'OMS-DEG1-TTP-RX IN',
  ]);
  expect(
    writes.roadmConnections.map((it) => [it['connection-name'], it.source!['src-if'], it.destination!['dst-if']]),
  ).toEqual([
    ['SRG1-PP1-TXRX-DEG1-TTP-TX-761:768', 'SRG1-PP1-TXRX-nmc-761:768', 'DEG1-TTP-TX-nmc-761:768'],
    ['DEG1-TTP-RX-SRG1-PP1-TXRX-761:768', 'DEG1-TTP-RX-nmc-761:768', 'SRG1-PP1-TXRX-nmc-761:768'],
  ]);
});

it('removes neither what is gone already nor an OMS that somebody has built on', async () => {
  const model = OpticalModel.mesh('A-Z');
  const [writes] = render(
    await model.plan('media-channel', 'A SRG1-PP1-TXRX', 'Z SRG1-PP1-TXRX'),
    model.network,
    () => [],
  );
  const theirs = { name: 'theirs', type: 'x:y', 'supporting-interface': 'OMS-DEG1-TTP-TXRX' };
  const present = { interfaces: [...writes.lineInterfaces, ...writes.interfaces.slice(1), theirs], packs: new Map() };
  const going = ['interface=DEG1-TTP-TXRX-nmc-761%3A768', 'interface=DEG1-TTP-TXRX-mc-761%3A768'];
  expect(removal(writes, present).map(({ path }) => path)).toEqual(going);
  expect(
    locking(writes, present)
      .slice(2)
      .map(({ path }) => path),
  ).toEqual(going.map((path) => `${path}/administrative-state`));
});
