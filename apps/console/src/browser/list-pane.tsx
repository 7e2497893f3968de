import { ChevronLeft, ChevronRight, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { NodeDescription, NodeSummary } from '#restconf';
import type { Place } from '../forms/schema';
import { type Members, pretty, textOf } from '../forms/values';
import { CopyCurl } from '../ui/actions';
import { DialogButton } from '../ui/form-dialog';
import { dataLink, setParameters, useParameter } from '../ui/location';
import { Code, Table } from '../ui/page';
import { Empty, Loaded } from '../ui/states';
import { entryPath, keysOf } from './edits';
import { entriesUrl, useEntries } from './entries';
import { Pane } from './pane';
import { CreateDialog } from './write-dialogs';

const PAGE = 50;
const MAX_COLUMNS = 6;

interface Props {
  readonly place: Place;
  readonly node: NodeDescription & NodeSummary;
}

function leavesOf({ children }: NodeDescription): NodeSummary[] {
  const leaves = children.filter(({ kind }) => kind === 'leaf');
  return [...leaves.filter(({ isKey }) => isKey), ...leaves.filter(({ isKey }) => !isKey)];
}

function EntryTable({ place, node, entries }: Props & { entries: readonly Members[] }): ReactNode {
  const used = leavesOf(node).filter(({ member }) => entries.some((entry) => member in entry));
  const columns = used.slice(0, Math.max(MAX_COLUMNS, node.keys!.length));
  return (
    <Table columns={columns.map(({ name }) => name)}>
      {entries.map((entry) => {
        const path = entryPath(place.path, keysOf(node, entry));
        return (
          <tr key={path}>
            {columns.map(({ member, isKey, type }) => (
              <td key={member} className="clipped" title={textOf(entry[member])}>
                {isKey ? (
                  <Link href={dataLink(place.device, path)}>{textOf(entry[member]) || '""'}</Link>
                ) : type?.identities ? (
                  textOf(entry[member]).replace(/.*:/, '')
                ) : (
                  textOf(entry[member])
                )}
              </td>
            ))}
          </tr>
        );
      })}
    </Table>
  );
}

export function ListPane({ place, node }: Props): ReactNode {
  const offset = Math.max(0, Number.parseInt(useParameter('offset')) || 0);
  // Entries that have no keys have no address, so they are shown whole.
  const keyed = !!node.keys?.length;
  const query = useEntries(entriesUrl(place, keyed ? leavesOf(node).map(({ member }) => member) : [], offset, PAGE));
  const turnTo = (next: number) => () => setParameters({ offset: next > 0 ? `${next}` : '' });
  const actions = (
    <>
      <CopyCurl request={{ url: entriesUrl(place, [], offset, PAGE) }} />
      {node.config && (
        <DialogButton
          className="primary"
          dialog={(close) => <CreateDialog place={place} node={node} onClose={close} />}
        >
          <Plus /> Add entry
        </DialogButton>
      )}
    </>
  );
  return (
    <Pane place={place} node={node} actions={actions}>
      <Loaded query={query}>
        {({ entries, total }) =>
          total === 0 ? (
            <Empty title="The list is empty" />
          ) : (
            <>
              {keyed ? <EntryTable place={place} node={node} entries={entries} /> : <Code>{pretty(entries)}</Code>}
              <div className="toolbar">
                <span className="muted end">
                  {Math.min(offset + 1, total)} to {Math.min(offset + PAGE, total)} of {total.toLocaleString()}
                </span>
                <button type="button" title="Previous page" disabled={offset === 0} onClick={turnTo(offset - PAGE)}>
                  <ChevronLeft />
                </button>
                <button
                  type="button"
                  title="Next page"
                  disabled={offset + PAGE >= total}
                  onClick={turnTo(offset + PAGE)}
                >
                  <ChevronRight />
                </button>
              </div>
            </>
          )
        }
      </Loaded>
    </Pane>
  );
}
