import { CircleCheck, Play } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { NodeDescription, NodeSummary } from '#restconf';
import { call, unwrap } from '../api/http';
import type { ApiRequest } from '../api/request';
import { restconfUrl } from '../api/urls';
import { MemberFields } from '../forms/member-fields';
import { below, type Place } from '../forms/schema';
import { type Members, pretty } from '../forms/values';
import { CopyCurl, useWrite } from '../ui/actions';
import { Form } from '../ui/fields';
import { Code } from '../ui/page';
import { Failure } from '../ui/states';
import { Pane } from './pane';

/** An RPC or an action. */
export function OperationPane({ place, node }: { place: Place; node: NodeDescription & NodeSummary }): ReactNode {
  const [input, setInput] = useState<Members>({});
  const fields = node.input ?? [];
  const request: ApiRequest = {
    method: 'POST',
    url: restconfUrl(node.kind === 'rpc' ? 'operations' : 'data', place.device, place.path),
    body: fields.length ? { [`${node.module}:input`]: input } : undefined,
  };
  const operation = useWrite(() => call(request).then(unwrap<Members>));
  return (
    <Pane place={place} node={node} actions={<CopyCurl request={request} />}>
      <Form className="stack" onSubmit={() => operation.isPending || operation.mutate()}>
        <section className="rows">
          <h3>Input</h3>
          {fields.length === 0 && <p className="muted">It takes none.</p>}
          <MemberFields place={below(place, 'input')} nodes={fields} isInput value={input} onChange={setInput} />
        </section>
        <div className="actions">
          <button className="primary" aria-busy={operation.isPending}>
            <Play /> Call {node.name}
          </button>
        </div>
      </Form>
      <Failure error={operation.error} />
      {operation.isSuccess && (
        <section className="stack tight" aria-label="Output">
          <div className="notice good" role="status">
            <CircleCheck />
            <p>{operation.data ? 'It succeeded, with this output.' : 'It succeeded, with no output.'}</p>
          </div>
          {operation.data && <Code>{pretty(operation.data)}</Code>}
        </section>
      )}
    </Pane>
  );
}
