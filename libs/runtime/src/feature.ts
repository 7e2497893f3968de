import 'reflect-metadata';

/** A class, such as a Nest module, a TypeORM entity or a migration. */
export type Class = new (...args: never[]) => object;

/** What a feature needs in place before any of its providers is constructed. */
export interface FeatureOptions {
  /** YANG files, or folders of them, for the datastore to serve. */
  readonly models?: readonly string[];
  readonly entities?: readonly Class[];
  readonly migrations?: readonly Class[];
}

const FEATURE = Symbol('daymark feature');

/** Marks a Nest module as a feature of the controller. */
export function Feature(options: FeatureOptions): ClassDecorator {
  return (module) => Reflect.defineMetadata(FEATURE, options, module);
}

/** All that the modules ask for, together. */
export function featuresOf(modules: readonly Class[]): Required<FeatureOptions> {
  const all = modules.map((module) => (Reflect.getMetadata(FEATURE, module) ?? {}) as FeatureOptions);
  return {
    models: all.flatMap((feature) => feature.models ?? []),
    entities: all.flatMap((feature) => feature.entities ?? []),
    migrations: all.flatMap((feature) => feature.migrations ?? []),
  };
}
