import { freeEndsOf, type OpticalNode, type ServiceKind } from './optical';

export const KINDS: readonly ServiceKind[] = ['100GE', '10GE', '1GE', 'ODU4', 'OTU4', 'media-channel'];

export interface End {
  readonly node: string;
  readonly sip: string;
}

/** A service that is being put together. */
export interface Order {
  readonly kind: ServiceKind;
  readonly a?: End;
  readonly z?: End;
}

/** What a click on a node does: it becomes A, or else Z, or is dropped. As A it also chooses a kind that it can carry. */
export function withPick(order: Order, node: OpticalNode): Order | undefined {
  if (order.a?.node === node.name) return { ...order, a: undefined };
  if (order.z?.node === node.name) return { ...order, z: undefined };
  const kinds = order.a || order.z ? [order.kind] : [order.kind, ...KINDS];
  const kind = kinds.find((each) => freeEndsOf(node, each).length > 0);
  return kind && { ...order, kind, [order.a ? 'z' : 'a']: { node: node.name, sip: freeEndsOf(node, kind)[0]!.sip } };
}

/** The input of `create-connectivity-service`. The end points tell the kind, except that 1GE shares those of 10GE. */
export function inputFor({ kind, a, z }: Order): object {
  return {
    'end-point': [a, z].map((end) => ({
      'local-id': end?.node,
      'service-interface-point': { 'service-interface-point-uuid': end?.sip },
    })),
    'connectivity-constraint': {
      'service-level': kind,
      ...(kind === '1GE' && { 'requested-capacity': { 'total-size': { value: '1' } } }),
    },
  };
}
