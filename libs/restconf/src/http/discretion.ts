import type { Access } from '#datastore';
import type { RequestContext } from '#yang-data';

/** Parses a mount's path. What is wrong with one tells of the controller's schema, so a caller with no rights gets 403. */
export function discreetly<T>(access: Access, context: RequestContext, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    access.checkMount(context, []);
    throw error;
  }
}
