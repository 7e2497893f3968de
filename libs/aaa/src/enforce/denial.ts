import { YangError } from '#yang';
import type { Caller } from '#yang-data';
import { ADMIN_ROLE } from '../identity/identities.js';
import type { Place } from '../policy/place.js';
import type { Action, PolicySet } from '../policy/policy-set.js';

export const isAdministrator = ({ roles }: Caller): boolean => roles.includes(ADMIN_ROLE);

/** Which rule decides at a place, in words. */
export function ruleAt({ policies, reserved }: PolicySet, { rank }: Place): string {
  if (rank === Infinity) return 'no policy matches';
  return rank < reserved.length ? 'it is reserved for administrators' : `policy ${policies[rank]!.resource}`;
}

/** A refusal. The caller is told only what they asked for; `reason`, which may name a policy, is for the audit log. */
export class Denial extends YangError {
  constructor(
    message: string,
    readonly reason: string,
    path = '',
    editId?: string,
  ) {
    super('access-denied', path, message, { type: 'protocol', editId });
  }
}

export const mayNot = ({ id }: Caller, action: Action, what: string): string =>
  `${id} is not allowed to ${action.toUpperCase()} ${what}`;
