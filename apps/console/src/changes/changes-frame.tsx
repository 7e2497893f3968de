import type { ReactNode } from 'react';
import { Page, Tabs } from '../ui/page';

export function ChangesFrame({ actions, children }: { actions?: ReactNode; children: ReactNode }): ReactNode {
  return (
    <Page
      title="Changes"
      lead="What was changed through Daymark, and what was changed behind its back."
      actions={actions}
      fill
    >
      <Tabs links={{ History: '/changes', Drift: '/changes/drift' }} />
      {children}
    </Page>
  );
}
