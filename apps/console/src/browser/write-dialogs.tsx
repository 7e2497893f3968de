import { type ReactNode, useState } from 'react';
import type { NodeSummary } from '#restconf';
import { send } from '../api/http';
import { useData } from '../api/queries';
import type { ApiRequest } from '../api/request';
import { restconfUrl } from '../api/urls';
import { FetchedFields } from '../forms/member-fields';
import type { Place } from '../forms/schema';
import { type Members, pretty } from '../forms/values';
import { CopyCurl } from '../ui/actions';
import { Diff } from '../ui/diff';
import { FormDialog } from '../ui/form-dialog';
import { dataLink, goTo } from '../ui/location';
import { Loaded } from '../ui/states';
import { entryPath, keysOf, patchRequest, qualified } from './edits';

const Where = ({ place }: { place: Place }): ReactNode => (
  <p className="muted">
    On <b>{place.device || 'the controller'}</b>, at <code>{place.path || '/'}</code>
  </p>
);

interface Props {
  readonly place: Place;
  readonly onClose: () => void;
}

interface ReviewProps extends Props {
  readonly before: string;
  readonly after: string;
  readonly request: ApiRequest;
  readonly onSaved: () => void;
}

export function ReviewDialog({ place, before, after, request, onSaved, onClose }: ReviewProps): ReactNode {
  const run = (): Promise<void> => send(request).then(onSaved);
  return (
    <FormDialog
      title="Review changes"
      verb="Save"
      done="Saved"
      wide
      run={run}
      aside={<CopyCurl request={request} />}
      onClose={onClose}
    >
      <Where place={place} />
      <Diff before={before} after={after} />
    </FormDialog>
  );
}

/** Makes an entry of a list, or a container. */
export function CreateDialog({ place, node, onClose }: Props & { node: NodeSummary }): ReactNode {
  const [value, setValue] = useState<Members>({});
  const isList = node.kind === 'list';
  const target = isList ? entryPath(place.path, keysOf(node, value)) : place.path;
  const request = patchRequest(place.device, [
    { operation: 'create', target, value: { [qualified(node)]: isList ? [value] : value } },
  ]);
  const run = (): Promise<void> => send(request).then(() => goTo(dataLink(place.device, target)));
  return (
    <FormDialog
      title={`Create ${node.name}`}
      verb="Create"
      done="Created"
      wide
      run={run}
      aside={<CopyCurl request={request} />}
      onClose={onClose}
    >
      <Where place={place} />
      <div className="rows">
        <FetchedFields place={place} value={value} onChange={setValue} />
      </div>
      {pretty(value) !== '{}' && <Diff before="" after={pretty(value)} />}
    </FormDialog>
  );
}

export function DeleteDialog({ place, node, onClose }: Props & { node: NodeSummary }): ReactNode {
  const url = restconfUrl('data', place.device, place.path);
  const config = useData<unknown>(`${url}?content=config`);
  const request: ApiRequest = { method: 'DELETE', url };
  const parent = place.path.replace(node.kind === 'list' ? /=[^/]*$/ : /\/[^/]*$/, '');
  return (
    <FormDialog
      title={`Delete this ${node.name}?`}
      verb="Delete"
      done="Deleted"
      danger
      wide
      disabled={!config.data}
      run={() => send(request).then(() => goTo(dataLink(place.device, parent)))}
      aside={<CopyCurl request={request} />}
      onClose={onClose}
    >
      <Where place={place} />
      <Loaded query={config}>
        {(value) => (value ? <Diff before={pretty(value)} after="" /> : <p>Nothing is configured here.</p>)}
      </Loaded>
    </FormDialog>
  );
}
