import type { UseQueryResult } from '@tanstack/react-query';
import { useJson } from '../api/queries';

export const AUTH = '/auth/v1';
export const DEFAULT_DOMAIN = 'sdn';
export const ACTIONS = ['get', 'put', 'post', 'patch', 'delete'];

export interface Account {
  readonly userid: string;
  readonly name: string;
  readonly domainid: string;
  readonly description: string;
  readonly email: string;
  readonly enabled: number;
}

export interface Role {
  readonly roleid: string;
  readonly name: string;
  readonly domainid: string;
  readonly description: string;
}

export const accountUrl = (userid: string): string => `${AUTH}/users/${encodeURIComponent(userid)}`;

export const grantsUrl = ({ domainid, userid }: Account): string =>
  `${AUTH}/domains/${encodeURIComponent(domainid)}/users/${encodeURIComponent(userid)}/roles`;

export const useAccounts = (): UseQueryResult<{ users: Account[] }> => useJson(`${AUTH}/users`);
export const useRoles = (): UseQueryResult<{ roles: Role[] }> => useJson(`${AUTH}/roles`);

/** What policies call the role. */
export const policyNameOf = ({ name, domainid, roleid }: Role): string =>
  name === 'admin' && domainid !== DEFAULT_DOMAIN ? roleid : name;
