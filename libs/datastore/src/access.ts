import type { Path, RequestContext } from '#yang-data';

/**
 * A caller's rights, for what does not pass through a target from `Targets`: a route that serves no YANG data, or data
 * that a feature kept for itself. `at` is the mount, and is empty for the datastore.
 */
export abstract class Access {
  /** Refuses, with `access-denied`, a route such as `/restconf/modules/...` or `/openapi`. The path is canonical and has no query. */
  abstract checkRoute(context: RequestContext, path: string): void;

  /** Refuses a caller who has no right at all at or under the mount, before they learn whether it exists or what is in it. */
  abstract checkMount(context: RequestContext, at: Path): void;

  /** Whether `context.action` is allowed on a path, spelled as by `formatApiPath`, and on everything below it. */
  abstract allows(context: RequestContext, at: Path, apiPath: string): boolean;
}
