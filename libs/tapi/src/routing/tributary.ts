import { refuse } from '../common.js';
import { describePort, idOf, joinableTo, keyOf, type Port, type Tributary } from '../devices/device.js';
import {
  type Claim,
  isUp,
  LOW_ORDER,
  type LowOrderKind,
  type Route,
  type Service,
  type Span,
} from '../services/service.js';
import { type Constraints, meets, type Resources } from './constraints.js';

const ODU4_SLOTS = 80;
const MAX_PARTIAL_ROUTES = 10_000;

/** An ODU4 service, in the direction of travel. */
interface Leg {
  readonly carrier: Service;
  readonly near: Port;
  readonly far: Port;
}

const bitsOf = (numbers: readonly number[]): bigint => numbers.reduce((bits, n) => bits | (1n << BigInt(n)), 0n);

/** The links of a carrier, starting at one of its ends. */
export function spansFrom(carrier: Service, start: Port): readonly Span[] {
  if (keyOf(carrier.ends[0]) === start.key) return carrier.spans;
  return carrier.spans.map(([from, to]): Span => [to, from]).reverse();
}

function legsFrom(port: Port, { network, inventory }: Resources): Leg[] {
  return joinableTo(network.sites.get(port.site)!, port, 'network').flatMap((near) => {
    const carrier = inventory.services.get(inventory.holdersOf(near, 'odu4')[0] ?? '');
    const far = carrier && network.port(carrier.ends.find((end) => keyOf(end) !== near.key)!);
    return far && isUp(carrier) && network.isConnected(far) ? { carrier, near, far } : [];
  });
}

/** Chains of ODU4 services, through OTN switches, fewest first. */
function* chainsBetween(from: Port, to: Port, resources: Resources, usable: (leg: Leg) => boolean): Generator<Leg[]> {
  const entries = joinableTo(resources.network.sites.get(to.site)!, to, 'network');
  const chains = legsFrom(from, resources)
    .filter(usable)
    .map((leg) => [leg]);
  for (const chain of chains) {
    const { far } = chain.at(-1)!;
    if (entries.includes(far)) yield chain;
    if (far.site === to.site || chains.length > MAX_PARTIAL_ROUTES) continue;
    for (const leg of legsFrom(far, resources)) {
      if (usable(leg) && !chain.some(({ near }) => near.site === leg.far.site)) chains.push([...chain, leg]);
    }
  }
}

/** The first of the preferred places that is free at both ends of the leg, or else the lowest free one. */
function placeIn(
  { near, far }: Leg,
  size: number,
  preferred: readonly Tributary[],
  { inventory }: Resources,
): Tributary | undefined {
  let [numbers, slots] = [0n, 0n];
  for (const { site, tp, interfaces } of [near, far]) {
    const present = interfaces.flatMap(
      (it) => it['org-openroadm-otn-odu-interfaces:odu']?.['parent-odu-allocation'] ?? [],
    );
    numbers |= inventory.claimed(site, tp, 'tributary') | bitsOf(present.map((it) => it['trib-port-number']));
    slots |= inventory.claimed(site, tp, 'slot') | bitsOf(present.flatMap((it) => it['trib-slots'] ?? []));
  }
  const fits = (place: Tributary): boolean =>
    place.slots.length === size && !(numbers & bitsOf([place.number])) && !(slots & bitsOf(place.slots));
  const free = (taken: bigint): number[] =>
    Array.from({ length: ODU4_SLOTS }, (_, i) => i + 1).filter((n) => !(taken & bitsOf([n])));
  const [number] = free(numbers);
  return [...preferred, ...(number ? [{ number, slots: free(slots).slice(0, size) }] : [])].find(fits);
}

/** The route over the fewest ODU4 services that have room, between two client ports. */
export function routeTributary(
  kind: LowOrderKind,
  from: Port,
  to: Port,
  constraints: Constraints,
  resources: Resources,
): Route {
  const { slots: size, capability } = LOW_ORDER[kind];
  const place = (leg: Leg): Tributary | undefined => {
    const clients = [from, to].filter(({ site }) => site === leg.near.site || site === leg.far.site);
    return placeIn(
      leg,
      size,
      clients.flatMap((client) => client.fixedTributaries.get(capability) ?? []),
      resources,
    );
  };
  const between = `between ${describePort(from)} and ${describePort(to)}`;
  let hasRoom = false;
  for (const chain of chainsBetween(from, to, resources, (leg) => place(leg) !== undefined)) {
    hasRoom = true;
    const spans = chain.flatMap(({ carrier, near }) => spansFrom(carrier, near));
    if (!meets(constraints, spans)) continue;
    const tributaries = chain.map((leg) => ({ ...place(leg)!, between: [idOf(leg.near), idOf(leg.far)] as const }));
    const claims = tributaries.flatMap(({ number, slots, between: ends }) =>
      ends.flatMap(({ site, tp }): Claim[] => [
        { site, place: tp, kind: 'tributary', index: number },
        ...slots.map((index): Claim => ({ site, place: tp, kind: 'slot', index })),
      ]),
    );
    return { spans, carriers: chain.map(({ carrier }) => carrier.uuid), tributaries, claims };
  }
  if (hasRoom) refuse('resource-denied', `no ODU4 service ${between} meets the constraints`);
  const [full] = chainsBetween(from, to, resources, () => true);
  if (full) refuse('resource-denied', `the ODU4 services ${between} have too few free tributary slots`);
  refuse('data-missing', `no ODU4 service is up ${between}; ${kind} needs one first`);
}
