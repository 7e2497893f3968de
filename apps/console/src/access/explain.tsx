import { CircleCheck, Lock } from 'lucide-react';
import type { ReactNode } from 'react';
import { useJson } from '../api/queries';
import { DATA, TOPOLOGY, withQuery } from '../api/urls';
import { Form, optionsOf, SelectField, TextField } from '../ui/fields';
import { setParameters, useParameter } from '../ui/location';
import { Card } from '../ui/page';
import { Loaded } from '../ui/states';
import { ACTIONS, AUTH, useAccounts } from './accounts';

interface Explanation {
  readonly allowed: boolean;
  readonly reason: string;
  readonly roles: readonly string[];
  readonly resource: string;
  readonly partly?: true;
}

function Answer({ url }: { url: string }): ReactNode {
  return (
    <Loaded query={useJson<Explanation>(url)}>
      {({ allowed, reason, roles, resource, partly }) => (
        <div className={allowed ? 'notice good' : 'notice bad'} role="status">
          {allowed ? <CircleCheck /> : <Lock />}
          <div>
            <strong>{allowed ? 'Allowed' : 'Refused'}</strong>
            <p>
              Because {reason}. The user holds {roles.join(', ') || 'no role'}.
              {partly && ' Other policies may decide otherwise further down.'}
              <code>{resource}</code>
            </p>
          </div>
        </div>
      )}
    </Loaded>
  );
}

/** The question is in the URL, so that the audit log can link to it. */
export function Explain(): ReactNode {
  const question = { user: useParameter('user'), method: useParameter('method'), path: useParameter('path') };
  const users = useAccounts().data?.users ?? [];
  return (
    <Card title="Explain" lead="Ask whether a user may make a request, and which policy decides.">
      <div className="stack">
        <Form
          className="question"
          onSubmit={(form) =>
            setParameters(
              { user: form.text('user'), method: form.text('method'), path: form.text('path') },
              { replace: true },
            )
          }
        >
          <TextField label="User" name="user" required list="user-ids" defaultValue={question.user} />
          <datalist id="user-ids">{optionsOf(users.map(({ userid }) => userid))}</datalist>
          <SelectField label="Method" name="method" defaultValue={question.method || 'get'}>
            {optionsOf(ACTIONS)}
          </SelectField>
          <TextField
            label="Path"
            name="path"
            className="mono"
            required
            defaultValue={question.path || DATA + TOPOLOGY}
          />
          <button>Explain</button>
        </Form>
        {question.user && question.path && <Answer url={withQuery(`${AUTH}/explain`, question)} />}
      </div>
    </Card>
  );
}
