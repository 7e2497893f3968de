import type { DataSchema } from '#yang';
import { type DataNode, fromJson, mergeNodes, yangLibraryOf } from '#yang-data';
import type { ServerSession } from '../server/session.js';
import type { DeviceCore } from './core.js';
import type { DeviceModel } from './model.js';

const MONITORING = 'ietf-netconf-monitoring';

/** The user may have supplied any revision of these modules, so what it lacks is left out. */
function decode(schema: DataSchema, json: object): DataNode {
  return fromJson(schema, JSON.parse(JSON.stringify(json)), { onUnknown: () => undefined });
}

function library(model: DeviceModel): ReturnType<typeof yangLibraryOf> {
  const names = ['running', ...(['candidate', 'startup'] as const).filter((name) => model.offers(name))];
  const datastores = [...names, ...(model.offers('nmda') ? ['intended', 'operational'] : [])]
    .map((name) => `ietf-datastores:${name}`)
    .concat(model.offers('nmda') ? ['ietf-system-datastore:system'] : []);
  return yangLibraryOf(model.schema, { datastores });
}

function fixedMonitoring({ schema, capabilities }: DeviceModel): object {
  const schemas = schema.allModules.flatMap((module) =>
    [module, ...module.submodules].map(({ name, revision = '' }) => ({
      identifier: name,
      version: revision,
      format: `${MONITORING}:yang`,
      namespace: module.namespace,
      location: ['NETCONF'],
    })),
  );
  return { capabilities: { capability: capabilities.uris }, schemas: { schema: schemas } };
}

function liveMonitoring({ stores, sessions, statistics, counts }: DeviceCore): object {
  const time = (ms: number): string => new Date(ms).toISOString();
  const datastore = stores.names.map((name) => {
    const lock = stores.locks.get(name);
    return {
      name,
      locks: lock && { 'global-lock': { 'locked-by-session': lock.session.id, 'locked-time': time(lock.since) } },
    };
  });
  // RFC 6022 has no identity for plain TCP, and the leaf is mandatory.
  const describe = ({ id, transport, username, loginTime, counts }: ServerSession): object => ({
    'session-id': id,
    transport: `${MONITORING}:netconf-${transport.protocol === 'tls' ? 'tls' : 'ssh'}`,
    username,
    'source-host': transport.remoteAddress,
    'login-time': time(loginTime),
    ...counts,
  });
  return {
    datastores: { datastore },
    sessions: { session: [...sessions.values()].map(describe) },
    statistics: { ...statistics, ...counts },
  };
}

/** Built once for all devices of a model. */
const fixed = new WeakMap<DataSchema, DataNode>();

function once(schema: DataSchema, describe: () => object): DataNode {
  let node = fixed.get(schema);
  if (!node) fixed.set(schema, (node = decode(schema, describe())));
  return node;
}

/** The content of a top-level node that tells about the device itself; nothing for any other node. */
export function selfDescription(core: DeviceCore, top: DataSchema): DataNode | undefined {
  const { model } = core;
  switch (top.qname) {
    case `${MONITORING}:netconf-state`:
      if (model.quirks.has('no-monitoring')) return undefined;
      return mergeNodes(
        once(top, () => fixedMonitoring(model)),
        decode(top, liveMonitoring(core)),
      );
    case 'ietf-yang-library:modules-state':
      return once(top, () => library(model)['modules-state']);
    case 'ietf-yang-library:yang-library':
      return model.hasNewLibrary ? once(top, () => library(model)['yang-library']) : undefined;
    case 'nc-notifications:netconf':
      return model.offers('notification') ? decode(top, core.streams.describe()) : undefined;
    default:
      return undefined;
  }
}
