import type { ReactNode } from 'react';
import { Redirect } from 'wouter';
import { useUser } from '../api/session';
import { Page, Tabs } from '../ui/page';
import { Empty } from '../ui/states';
import { AuditTab } from './audit-tab';
import { PoliciesTab } from './policies-tab';
import { RolesTab } from './roles-tab';
import { UsersTab } from './users-tab';

const TABS = [
  { id: 'users', label: 'Users', Content: UsersTab },
  { id: 'roles', label: 'Roles', Content: RolesTab },
  { id: 'policies', label: 'Policies', Content: PoliciesTab },
  { id: 'audit', label: 'Audit log', Content: AuditTab },
];

export function AccessPage({ tab }: { tab: string | undefined }): ReactNode {
  const { admin } = useUser();
  const Content = TABS.find(({ id }) => id === tab)?.Content;
  if (!Content) return <Redirect to="/access/users" replace />;
  return (
    <Page title="Access" lead="Who may do what, and what they did.">
      {admin ? (
        <>
          <Tabs links={Object.fromEntries(TABS.map(({ id, label }) => [label, `/access/${id}`]))} />
          <Content />
        </>
      ) : (
        <Empty title="This view is for administrators" />
      )}
    </Page>
  );
}
