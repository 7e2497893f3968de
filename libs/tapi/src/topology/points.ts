import { uuidOf } from '../common.js';
import type { Port, PortId, PortRole, Site } from '../devices/device.js';
import type { Name, NodeEdgePoint } from '../model.generated.js';

export type Layer = NonNullable<NodeEdgePoint['layer-protocol-name']>;

const PHOTONIC = 'tapi-photonic-media:PHOTONIC_LAYER_QUALIFIER_';

/** The edge points that a port has in TAPI, one for each layer that it takes part in. */
const QUALIFIERS = {
  DSR: { layer: 'DSR', valueName: 'NodeEdgePoint_C' },
  eODU: { layer: 'ODU', valueName: 'eNodeEdgePoint_N' },
  iODU: { layer: 'ODU', valueName: 'iNodeEdgePoint_N', signal: 'tapi-odu:ODU_TYPE_ODU4' },
  iOTSi: { layer: 'PHOTONIC_MEDIA', valueName: 'iNodeEdgePoint', signal: `${PHOTONIC}OTSi` },
  eOTSi: { layer: 'PHOTONIC_MEDIA', valueName: 'eNodeEdgePoint', signal: `${PHOTONIC}OTSi` },
  PHOTONIC_MEDIA: { layer: 'PHOTONIC_MEDIA', valueName: 'PHOTONIC_MEDIANodeEdgePoint', signal: `${PHOTONIC}OMS` },
  MEDIA_CHANNEL: { layer: 'PHOTONIC_MEDIA', valueName: 'MEDIA_CHANNELNodeEdgePoint', signal: `${PHOTONIC}SMC` },
  OTSi_MEDIA_CHANNEL: {
    layer: 'PHOTONIC_MEDIA',
    valueName: 'OTSi_MEDIA_CHANNELNodeEdgePoint',
    signal: `${PHOTONIC}NMC`,
  },
} as const;

export type Qualifier = keyof typeof QUALIFIERS;

const ROADM_QUALIFIERS = ['PHOTONIC_MEDIA', 'MEDIA_CHANNEL', 'OTSi_MEDIA_CHANNEL'] as const;

const BY_ROLE: Record<PortRole, { readonly all: readonly Qualifier[]; readonly sips: readonly Qualifier[] }> = {
  client: { all: ['DSR', 'eODU'], sips: ['DSR'] },
  network: { all: ['iODU', 'iOTSi', 'eOTSi', 'PHOTONIC_MEDIA'], sips: ['iODU', 'iOTSi'] },
  line: { all: ROADM_QUALIFIERS, sips: [] },
  'add-drop': { all: ROADM_QUALIFIERS, sips: ['MEDIA_CHANNEL'] },
};

const CLIENT_SIGNALS = [
  { capability: /^if-1GE/, DSR: 'GigE', eODU: 'ODU0' },
  { capability: /^if-10GE(-ODU2e)?$/, DSR: '10_GigE_LAN', eODU: 'ODU2E' },
  { capability: /^if-10GE-ODU2$/, DSR: '10_GigE_LAN', eODU: 'ODU2' },
  { capability: /^if-100GE/, DSR: '100_GigE', eODU: 'ODU4' },
];

/** A node edge point. */
export interface Point {
  readonly site: string;
  readonly tp: string;
  readonly qualifier: Qualifier;
}

/** A ROADM is one TAPI node, and an xponder two. */
export type NodeLayer = 'PHOTONIC_MEDIA' | 'DSR' | 'OTSi';

export const nodeLayersOf = ({ type }: Site): NodeLayer[] => (type === 'rdm' ? ['PHOTONIC_MEDIA'] : ['DSR', 'OTSi']);

export function nodeLayerOf({ tp, qualifier }: Point): NodeLayer {
  if (!tp.startsWith('XPDR')) return 'PHOTONIC_MEDIA';
  return QUALIFIERS[qualifier].layer === 'PHOTONIC_MEDIA' ? 'OTSi' : 'DSR';
}

export const nodeKey = (site: string, layer: NodeLayer): string => `${site}+${layer}`;

export const pointAt = ({ site, tp }: Pick<PortId, 'site' | 'tp'>, qualifier: Qualifier): Point => ({
  site,
  tp,
  qualifier,
});

export const pointKey = ({ site, qualifier, tp }: Point): string => `${site}+${qualifier}+${tp}`;

export const pointsOf = (port: Port): Point[] => BY_ROLE[port.role].all.map((qualifier) => pointAt(port, qualifier));

export const sipsOf = (port: Port): Point[] => BY_ROLE[port.role].sips.map((qualifier) => pointAt(port, qualifier));

export const hasSip = (port: Port, qualifier: Qualifier): boolean => BY_ROLE[port.role].sips.includes(qualifier);

export const sipUuid = (point: Point): string => uuidOf(`SIP+${pointKey(point)}`);

export const cepUuid = (point: Point): string => uuidOf(`CEP+${pointKey(point)}`);

export const layerOf = (qualifier: Qualifier): Layer => QUALIFIERS[qualifier].layer;

export function pointName(site: Site, point: Point): Name {
  let valueName: string = QUALIFIERS[point.qualifier].valueName;
  if (point.qualifier === 'DSR' && site.type === 'tpdr') valueName = '100G-tpdr';
  if (point.qualifier === 'PHOTONIC_MEDIA' && site.type !== 'rdm') valueName = 'PhotMedNodeEdgePoint';
  return { 'value-name': valueName, value: pointKey(point) };
}

/** The layer protocol qualifiers of an edge point. TAPI wants at least one, so an unknown client gets the family. */
export function signalsOf(port: Port, qualifier: Qualifier): string[] {
  const known = QUALIFIERS[qualifier];
  if ('signal' in known) return [known.signal];
  if (port.role === 'network') return [QUALIFIERS.iODU.signal];
  const [family, column] =
    qualifier === 'DSR' ? (['tapi-dsr:DIGITAL_SIGNAL_TYPE', 'DSR'] as const) : (['tapi-odu:ODU_TYPE', 'eODU'] as const);
  const rows = CLIENT_SIGNALS.filter(({ capability }) => port.capabilities.some((it) => capability.test(it)));
  return rows.length ? [...new Set(rows.map((row) => `${family}_${row[column]}`))] : [family];
}
