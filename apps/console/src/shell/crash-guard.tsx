import { Component, type ReactNode } from 'react';
import { Page } from '../ui/page';
import { Failure } from '../ui/states';

/** Keeps the navigation usable when a view fails, as one does whose script went with an upgrade. */
export class CrashGuard extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError(error: Error): { error: Error } {
    return { error };
  }

  override render(): ReactNode {
    if (!this.state.error) return this.props.children;
    return (
      <Page title="This view cannot be shown">
        <Failure error={this.state.error} retry={() => location.reload()} />
      </Page>
    );
  }
}
