import { rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { compile, readSources } from '#yang';
import { configOnly, fromJson, type InnerNode, parseApiPath, toJson } from '#yang-data';
import { equip, roadmData, setPortState } from '#simulator';
import { TestController } from '../support/controller.js';
import { corpus } from '../support/corpus.js';
import { mount } from '../support/mounts.js';
import { needPackages, type Peer, startPeer } from '../support/peers.js';
import { REPOSITORY, run, temporaryFolder } from '../support/processes.js';
import { simulate, type TestSimulator } from '../support/simulator.js';
import { DEVICE, Tapi } from '../support/tapi.js';

const MODELS = join(REPOSITORY, 'yang-models');

const profiles = readSources([join(MODELS, 'openroadm')]);
const folder = temporaryFolder();

let controller: TestController;
let simulator: TestSimulator;
let kafka: Peer;
let netconfd: Peer;
let tapi: Tapi;
let real: string;

/** The configuration alone, since netconfd can be given no state. */
function configurationOf(data: object): object {
  const schema = compile(profiles, { library: readSources([join(MODELS, 'types')]) });
  return toJson(configOnly(fromJson(parseApiPath(schema, DEVICE)[0].schema, data)) as InnerNode);
}

async function messagesOn(topic: string): Promise<{ key: string; value: Record<string, object> }[]> {
  const { stdout } = await run('kcat', ['-C', '-b', kafka.facts.brokers, '-t', topic, '-e', '-q', '-f', '%k %s\n']);
  return [...stdout.matchAll(/^(\S+) (.*)$/gm)].map(([, key, value]) => ({ key, value: JSON.parse(value) }));
}

beforeAll(async () => {
  // netconfd cannot compile the published OpenROADM modules, and takes no mandatory node at the top of ours.
  const modules = profiles.map(({ file, text }) => {
    writeFileSync(join(folder, basename(file)), text.replace('container org-openroadm-device {', '$& presence "x";'));
    return join(folder, basename(file));
  });
  [kafka, netconfd, simulator] = await Promise.all([
    startPeer('kafka'),
    startPeer(
      'netconfd',
      modules.flatMap((name) => ['--module', name]),
    ),
    simulate({
      kind: 'roadm',
      setUp: (device) =>
        equip(device, roadmData({ nodeId: 'ROADM-SIM', degrees: [{ nodeId: 'ROADM-REAL', degree: 1 }] })),
    }),
    needPackages('kcat'),
  ]);
  controller = await TestController.start({
    KAFKA_BROKERS: kafka.facts.brokers,
    DAYMARK_MODELS_DIR: corpus('tapi/2.1.1'),
    DAYMARK_OPTICAL_SETTLE_MS: '0',
  });
  tapi = new Tapi(controller);
  await mount(controller, 'ROADM-SIM', simulator.port);
  real =
    (await mount(controller, 'ROADM-REAL', netconfd.port, {
      username: netconfd.facts.user,
      password: netconfd.facts.password,
    })) + DEVICE;
});

afterAll(async () => {
  await controller?.stop();
  await Promise.all([kafka?.stop(), netconfd?.stop(), simulator?.close()]);
  rmSync(folder, { recursive: true });
});

it('serves the published TAPI modules, renders to netconfd, and tells Kafka of the service', async () => {
  const equipment = configurationOf(roadmData({ nodeId: 'ROADM-REAL', degrees: [undefined] }));
  expect(await controller.put(real, { [DEVICE.slice(1)]: equipment })).toMatchObject({ text: '' });
  await expect.poll(async () => (await tapi.overview()).link).toHaveLength(1);
  const held = async () => (await controller.get(`${real}?content=config`)).json[DEVICE.slice(1)];
  const pristine = await held();

  const uuid = await tapi.create('media-channel', 'ROADM-SIM SRG1-PP1-TXRX', 'ROADM-REAL SRG1-PP1-TXRX');
  expect((await held())['roadm-connections']).toMatchObject([
    { opticalControlMode: 'gainLoss' },
    { opticalControlMode: 'gainLoss' },
  ]);
  expect((await controller.get('/restconf/data/tapi-common:context')).text).toContain(uuid);
  await tapi.output('tapi-notification:create-notification-subscription-service', {
    'subscription-filter': { 'requested-object-identifier': [uuid] },
  });
  setPortState(simulator.device, 'DEG1', 'LINE', 'outOfService');
  await tapi.until(uuid, 'down');
  await tapi.delete(uuid);
  expect(await held()).toEqual(pristine);

  const step = (key: string, message: string) => ({
    key,
    value: { 'nbi-notifications:notification-process-service': { 'service-name': uuid, message } },
  });
  // Kafka keeps the order within a key only.
  await expect
    .poll(async () => (await messagesOn('roadm-line')).sort((a, b) => a.key.localeCompare(b.key)), {
      timeout: 60_000,
      interval: 500,
    })
    .toMatchObject([
      step('PceListener', 'PCE calculation done OK !'),
      step('RendererListener', 'Service implemented !'),
      step('RendererListener', 'Service deleted !'),
      step('ServiceHandler', 'ServiceCreate request received ...'),
      step('ServiceHandler', 'ServiceDelete request received ...'),
    ]);
  expect(await messagesOn('alarmroadm-line')).toMatchObject([
    {
      key: 'ServiceListener',
      value: { 'nbi-notifications:notification-alarm-service': { message: 'The service is now outOfService' } },
    },
  ]);
  expect((await messagesOn(uuid))[0]).toMatchObject({
    key: uuid,
    value: {
      'nbi-notifications:notification-tapi-service': {
        'target-object-type': 'CONNECTIVITY_SERVICE',
        'changed-attributes': [{ 'new-value': 'LOCKED' }, { 'new-value': 'DISABLED' }],
      },
    },
  });
});
