import { type ReactNode, useState } from 'react';
import type { NodeSummary } from '#restconf';
import { MemberFields } from '../forms/member-fields';
import type { Place } from '../forms/schema';
import { ValueRow } from '../forms/value-row';
import { type Members, pretty, same } from '../forms/values';
import { Form } from '../ui/fields';
import { count } from '../ui/format';
import { editsBetween, patchRequest } from './edits';
import { SaveBar } from './save-bar';
import { ReviewDialog } from './write-dialogs';

interface Props {
  readonly place: Place;
  readonly nodes: readonly NodeSummary[];
  readonly stored: Members;
}

function pick(nodes: readonly NodeSummary[], value: Members): Members {
  return Object.fromEntries(nodes.map(({ member }) => [member, value[member]]));
}

/** A node's own values. The draft holds only what the user changed, so the rest stays live. */
export function LeafEditor({ place, nodes, stored }: Props): ReactNode {
  const [draft, setDraft] = useState<Members>({});
  const [reviewing, setReviewing] = useState(false);
  const config = nodes.filter((node) => node.config);
  const editable = config.filter(({ isKey }) => !isKey);
  const state = nodes.filter((node) => !node.config);
  const changedIn = (next: Members): NodeSummary[] =>
    editable.filter(({ member }) => !same(stored[member], next[member]));
  const value = { ...stored, ...draft };
  const changed = changedIn(value);
  const readings = (shown: readonly NodeSummary[]): ReactNode =>
    shown.map((node) => <ValueRow key={node.member} node={node} value={stored[node.member]} />);
  return (
    <Form className="stack" onSubmit={() => setReviewing(changed.length > 0)}>
      {config.length > 0 && (
        <section className="rows">
          <h3>Configuration</h3>
          {readings(config.filter(({ isKey }) => isKey))}
          <MemberFields
            place={place}
            nodes={editable}
            value={value}
            onChange={(next) => setDraft(pick(changedIn(next), next))}
          />
        </section>
      )}
      {state.length > 0 && (
        <section className="rows">
          <h3>State</h3>
          {readings(state)}
        </section>
      )}
      {changed.length > 0 && (
        <SaveBar summary={count(changed.length, 'unsaved change')} onDiscard={() => setDraft({})} />
      )}
      {reviewing && (
        <ReviewDialog
          place={place}
          before={pretty(pick(changed, stored))}
          after={pretty(pick(changed, value))}
          request={patchRequest(place.device, editsBetween(place.path, changed, stored, value))}
          onSaved={() => setDraft({})}
          onClose={() => setReviewing(false)}
        />
      )}
    </Form>
  );
}
