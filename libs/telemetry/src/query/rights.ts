import type { Access } from '#datastore';
import type { Mounts } from '#mounts';
import type { RequestContext } from '#yang-data';
import type { Series } from '../events/event.js';

/** What the caller must be allowed to read on the device. A notification or RPC counts as data of its name. */
function resourceOf({ instance, path, module }: Series): string {
  // These name any of the device's data.
  if (module === 'ietf-netconf-notifications') return '';
  return instance ?? `/${path.split('/')[1]}`;
}

/** A caller's rights to samples, for the length of one request. */
export class Rights {
  private readonly answers = new Map<string, boolean>();

  constructor(
    private readonly access: Access,
    private readonly mounts: Mounts,
    private readonly context: RequestContext,
  ) {}

  mayRead(series: Series): boolean {
    return this.mayReadAll(series.device) || this.allows(series.device, resourceOf(series));
  }

  mayReadAll(device: string): boolean {
    return this.allows(device, '');
  }

  private allows(device: string, resource: string): boolean {
    const key = `${device}\0${resource}`;
    let allowed = this.answers.get(key);
    if (allowed === undefined) {
      allowed = this.access.allows(this.context, this.mounts.pathOf(device), resource);
      this.answers.set(key, allowed);
    }
    return allowed;
  }
}
