import { YangError } from '#yang';
import { formatPath, type Path, type Target } from '#yang-data';

/** The target mounted at a node of the datastore. Nothing if the node is not this provider's; throws if it is not ready. */
export type MountProvider = (at: Path) => Target | undefined;

/** Wraps a target, to authorise, record or amend what callers ask of it. `at` is empty for the datastore. */
export type Interceptor = (target: Target, at: Path) => Target;

/** For an interceptor: a target that has these methods of its own, and passes every other call on. */
export function overriding(target: Target, methods: Partial<Omit<Target, 'schema' | 'modifiedAt'>>): Target {
  return {
    schema: target.schema,
    get modifiedAt() {
      return target.modifiedAt;
    },
    read: (request, context) => target.read(request, context),
    edit: (request, context) => target.edit(request, context),
    invoke: (invocation, context) => target.invoke(invocation, context),
    subscribe: (request, subscriber, context) => target.subscribe(request, subscriber, context),
    ...methods,
  };
}

/** The error for a mount that is unknown or not connected, in OpenDaylight's words. */
export function noSuchMount(at: Path, info?: Readonly<Record<string, string>>): YangError {
  return new YangError('resource-denied-transport', formatPath(at), 'Mount point does not exist', {
    type: 'protocol',
    info,
  });
}

/** Finds targets for whoever acts on a caller's behalf. What it returns enforces that caller's rights. */
export class Targets {
  private readonly providers: MountProvider[] = [];
  private readonly interceptors: Interceptor[] = [];
  private wrappedDatastore: Target | undefined;

  constructor(private readonly datastore: Target) {}

  addMounts(provider: MountProvider): void {
    this.providers.push(provider);
  }

  /** Interceptors that are added earlier see a request earlier. `first` is for the one that checks rights. */
  intercept(interceptor: Interceptor, { first = false } = {}): void {
    this.interceptors[first ? 'unshift' : 'push'](interceptor);
    this.wrappedDatastore = undefined;
  }

  /** The target mounted at a path of the datastore; with no path, the datastore itself. */
  open(at: Path = []): Target {
    if (at.length === 0) return (this.wrappedDatastore ??= this.wrap(this.datastore, at));
    for (const provider of this.providers) {
      const target = provider(at);
      if (target) return this.wrap(target, at);
    }
    throw noSuchMount(at);
  }

  private wrap(target: Target, at: Path): Target {
    return this.interceptors.reduceRight((inner, interceptor) => interceptor(inner, at), target);
  }
}
