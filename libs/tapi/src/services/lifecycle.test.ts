import { expect, it } from 'vitest';
import { explainUnavailable } from '#database';
import { SYSTEM_CONTEXT } from '#yang-data';
import { OpticalModel } from '../../../../test/support/optical-model.js';
import { Ledger } from './ledger.js';
import { Lifecycle } from './lifecycle.js';

it('keeps the route of a service that was committed but not yet marked as installed, when its deletion is refused', async () => {
  const model = OpticalModel.mesh('A-Z');
  const { inventory } = model;
  const ledger = new Ledger(inventory, { putService: async () => undefined } as any, () => undefined);
  const renderer = {
    withDevices: (_service, work) => work(),
    canReach: () => true,
    look: async () => undefined,
    wasCommitted: async (change) => change === 'creation',
    perform: async (step) => (step === 'lock' ? Promise.reject(new Error('Z refused')) : undefined),
  };
  const health = { faultOf: () => undefined };
  const term = new AbortController().signal;
  const lifecycle = new Lifecycle({ inventory, ledger, renderer, health, term, settleMs: 0, log: console } as any);
  const service = { ...(await model.plan('media-channel', 'A SRG1-PP1-TXRX', 'Z SRG1-PP1-TXRX')), change: 'creation' };
  await ledger.add(service);

  await lifecycle.beginRemoval(service.uuid);
  await expect(lifecycle.remove(service, SYSTEM_CONTEXT)).rejects.toThrow('Z refused');
  lifecycle.resume(service.uuid);
  await expect.poll(() => lifecycle.busyCount).toBe(0);
  expect(inventory.services.get(service.uuid)).toMatchObject({ status: 'installed', claims: service.claims });
});

it.each([
  { when: 'before', stored: 1, wanted: { status: 'failed', claims: [], reason: expect.stringContaining('database') } },
  { when: 'after', stored: 2, wanted: { status: 'installed', reason: undefined } },
])('finishes with a service when the database goes away $when the devices commit it', async ({ stored, wanted }) => {
  const model = OpticalModel.mesh('A-Z');
  const { inventory } = model;
  let writes = 0;
  let isBack = false;
  const putService = async () => {
    if (++writes > stored && !isBack) throw explainUnavailable(new Error('Connection terminated'));
  };
  const ledger = new Ledger(inventory, { putService } as any, () => undefined);
  const created: string[] = [];
  const renderer = {
    withDevices: (_service, work) => work(),
    canReach: () => true,
    look: async () => undefined,
    writesFor: () => [],
    wasCommitted: async (change) => created.includes(change),
    perform: async (step, _service, _context, change) => void (step === 'create' && created.push(change)),
  };
  const health = { faultOf: () => undefined };
  const log = { warn: () => (isBack = true), error: () => undefined };
  const term = new AbortController().signal;
  const lifecycle = new Lifecycle({ inventory, ledger, renderer, health, term, settleMs: 0, log } as any);
  const service = await model.plan('media-channel', 'A SRG1-PP1-TXRX', 'Z SRG1-PP1-TXRX');
  await ledger.add(service);

  lifecycle.install(service, SYSTEM_CONTEXT);
  await expect.poll(() => lifecycle.busyCount).toBe(0);
  expect(inventory.services.get(service.uuid)).toMatchObject(wanted);
  expect(created).toHaveLength(stored - 1);
});
