import type { ReactNode } from 'react';
import { useJson } from '../api/queries';
import { optionsOf, SelectField } from '../ui/fields';
import { AUTH, DEFAULT_DOMAIN } from './accounts';

/** Shown only where there is a choice. */
export function DomainField(): ReactNode {
  const domains = useJson<{ domains: { domainid: string }[] }>(`${AUTH}/domains`).data?.domains ?? [];
  if (domains.length < 2) return <input type="hidden" name="domain" value={DEFAULT_DOMAIN} />;
  return (
    <SelectField label="Domain" name="domain" defaultValue={DEFAULT_DOMAIN}>
      {optionsOf(domains.map(({ domainid }) => domainid))}
    </SelectField>
  );
}
