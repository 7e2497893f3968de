import type { Mount } from '../schema/schema.js';
import type { Source } from '../syntax/statement.js';

export interface CompileOptions {
  /** `strict`, the default, throws `CompileError`. `lenient` reports each defect and works around it. */
  readonly mode?: 'strict' | 'lenient';
  /** Read only where an import, an include or another option names it. */
  readonly library?: readonly Source[];
  /**
   * Each is `module` or `module@revision`; the default is every module in the sources. A module whose nodes these
   * augment, deviate or refer to by leafref is implemented too (RFC 7950 §5.6.5).
   */
  readonly implement?: readonly string[];
  /** The enabled features by module. A module that is not named has all of its own. */
  readonly features?: Readonly<Record<string, readonly string[]>>;
  readonly mounts?: readonly Mount[];
}
