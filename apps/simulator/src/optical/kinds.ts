import type { Device } from '#netconf';
import { apiPath, configOnly, formatPath, fromJson, parseApiPath, stateOnly } from '#yang-data';
import type { Kind, KindContext } from '../kinds/kind.js';
import type { ChangeNotification, OrgOpenroadmDevice } from './openroadm.generated.js';
import { roadmData } from './roadm.js';
import { xponderData } from './xponder.js';

const ROOT = '/org-openroadm-device:org-openroadm-device';
const STREAM = 'OPENROADM';

function announce(device: Device, edit: ChangeNotification['edit']): void {
  const content: ChangeNotification = { 'change-time': new Date().toISOString(), edit };
  device.notify('org-openroadm-device:change-notification', content, { stream: STREAM });
}

/** Makes a port fail or recover, as a cut fibre or a pulled plug would. */
export function setPortState(device: Device, pack: string, port: string, state: 'inService' | 'outOfService'): void {
  const path = parseApiPath(device.schema, ROOT + apiPath`/circuit-packs=${pack}/ports=${port}`);
  device.state.merge(path, { 'port-name': port, 'operational-state': state });
  announce(device, [{ target: formatPath(path), operation: 'merge' }]);
}

/** Gives a device this equipment in place of what it has. */
export function equip(device: Device, data: OrgOpenroadmDevice): void {
  const path = parseApiPath(device.schema, ROOT);
  const node = fromJson(path[0]!.schema, data);
  device.config.edit([{ operation: 'replace', path, node: configOnly(node)! }]);
  device.state.edit([{ operation: 'replace', path, node: stateOnly(node)! }]);
}

function opticalKind(defaultData: (context: KindContext) => OrgOpenroadmDevice): Kind {
  return {
    profiles: ['openroadm'],
    setUp(device, context) {
      if (!device.config.get(ROOT)) equip(device, defaultData(context));
      // The first event also makes the stream exist.
      announce(device, []);
      device.onChange((changes) => {
        const edit = changes.map(({ path, before, after }) => ({
          target: formatPath(path.slice(0, 3)),
          operation: !before ? ('create' as const) : after ? ('merge' as const) : ('delete' as const),
        }));
        announce(device, edit);
      });
    },
  };
}

/** `ROADM-1`, `ROADM-2` and so on, in a ring: degree 2 of each faces degree 1 of the next. */
export const roadm = opticalKind(({ index, options: { count = 1 } }) => {
  const at = (offset: number): string => `ROADM-${((index + offset + count) % count) + 1}`;
  const ring = [
    { nodeId: at(-1), degree: 2 },
    { nodeId: at(1), degree: 1 },
  ];
  return roadmData({ nodeId: at(0), degrees: count > 1 ? ring : [undefined, undefined] });
});

/** `XPONDER-1`, `XPONDER-2` and so on, each with a muxponder, a transponder and an OTN switch. */
export const xponder = opticalKind(({ index }) =>
  xponderData({ nodeId: `XPONDER-${index + 1}`, xponders: ['mpdr', 'tpdr', 'switch'] }),
);
