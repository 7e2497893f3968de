import type { Interface, McCapabilities } from './openroadm.generated.js';

/** A set of the 96 channels of the 50 GHz grid: bit 0 is the lowest, centred on 191.35 THz. */
export type Channels = bigint;

const CHANNEL_COUNT = 96;
const BAND_START_MHZ = 191_325_000;
const CHANNEL_MHZ = 50_000;
const SLOTS_PER_CHANNEL = 8;
/** ITU-T G.694.1 counts centre frequencies from here. */
const ANCHOR_MHZ = 193_100_000;

export const ALL_CHANNELS: Channels = (1n << BigInt(CHANNEL_COUNT)) - 1n;

const fromTHz = (text: string): number => Math.round(Number(text) * 1e6);
const fromGHz = (text: string): number => Math.round(Number(text) * 1e3);
const centreMHz = (channel: number): number => BAND_START_MHZ + (channel + 0.5) * CHANNEL_MHZ;

export const highestChannel = (channels: Channels): number => channels.toString(2).length - 1;

export const centreTHz = (channel: number): number => centreMHz(channel) / 1e6;

export function edgesTHz(channel: number): [low: number, high: number] {
  return [(centreMHz(channel) - CHANNEL_MHZ / 2) / 1e6, (centreMHz(channel) + CHANNEL_MHZ / 2) / 1e6];
}

/** The channel's 6.25 GHz slots as they appear in the names of interfaces, such as `761:768`. */
export const slotRange = (channel: number): string =>
  `${channel * SLOTS_PER_CHANNEL + 1}:${(channel + 1) * SLOTS_PER_CHANNEL}`;

function overlapping(lowMHz: number, highMHz: number): Channels {
  const first = Math.max(0, Math.floor((lowMHz - BAND_START_MHZ) / CHANNEL_MHZ));
  const end = Math.min(CHANNEL_COUNT, Math.ceil((highMHz - BAND_START_MHZ) / CHANNEL_MHZ));
  return first < end ? (1n << BigInt(end)) - (1n << BigInt(first)) : 0n;
}

/** The channels that an interface touches, on the grid or not. */
export function channelsUsedBy(used: Interface): Channels {
  const { 'min-freq': low, 'max-freq': high } = used['org-openroadm-media-channel-interfaces:mc-ttp'] ?? {};
  if (low && high) return overlapping(fromTHz(low), fromTHz(high));
  const { frequency, width = '50' } = used['org-openroadm-network-media-channel-interfaces:nmc-ctp'] ?? {};
  if (!frequency) return 0n;
  return overlapping(fromTHz(frequency) - fromGHz(width) / 2, fromTHz(frequency) + fromGHz(width) / 2);
}

/** The channels that a degree or an add/drop group can switch. */
export function switchableChannels(capabilities: McCapabilities = {}): Channels {
  const slots = CHANNEL_MHZ / fromGHz(capabilities['slot-width-granularity'] ?? '50');
  const { 'min-slots': least = 1, 'max-slots': most = slots } = capabilities;
  if (!Number.isInteger(slots) || slots < least || slots > most) return 0n;
  const step = fromGHz(capabilities['center-freq-granularity'] ?? '50');
  if (CHANNEL_MHZ % step === 0) return ALL_CHANNELS;
  let channels = 0n;
  for (let channel = 0; channel < CHANNEL_COUNT; channel++) {
    if ((centreMHz(channel) - ANCHOR_MHZ) % step === 0) channels |= 1n << BigInt(channel);
  }
  return channels;
}
