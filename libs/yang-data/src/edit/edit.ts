import type { DataNode } from '../tree/node.js';
import type { Path } from '../tree/path.js';

/** Where an entry goes in a list or leaf-list that is `ordered-by user`. `point` holds a sibling's keys. */
export type Insert =
  { readonly where: 'first' | 'last' } | { readonly where: 'before' | 'after'; readonly point: readonly string[] };

interface EditBase {
  readonly path: Path;
  /** Comes back as `editId` on the error if this edit fails. */
  readonly id?: string;
}

/** One operation of RFC 6241 §7.2 or RFC 8072. `node` is the new data for `path` itself. */
export type Edit = EditBase &
  (
    | { readonly operation: 'create' | 'merge' | 'replace'; readonly node: DataNode; readonly insert?: Insert }
    /** `delete` fails on absent data, `remove` does not. */
    | { readonly operation: 'delete' | 'remove' }
    | { readonly operation: 'move'; readonly insert: Insert }
  );
