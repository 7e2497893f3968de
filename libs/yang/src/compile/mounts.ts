import type { InnerSchema, Module, Mount, Schema } from '../schema/schema.js';

const NAME = String.raw`[A-Za-z_][\w.-]*`;
const PARENT = '../';
const MOUNT = new RegExp(String.raw`^(${NAME}):(${NAME})=((?:(?:\.\./)?${NAME}(?:,|$))*)$`);

/** Reads `module:label=mounted,../in-parent`, several of which are separated by semicolons. */
export function parseMounts(text: string): Mount[] {
  const entries = text.replace(/\s/g, '').split(';').filter(Boolean);
  return entries.map((entry) => {
    const [, module, label, list] = MOUNT.exec(entry) ?? [];
    if (!module || !label) throw new Error(`"${entry}" is not of the form module:label=module,module`);
    const names = list!.split(',').filter(Boolean);
    return {
      module,
      label,
      modules: names.filter((name) => !name.startsWith(PARENT)),
      parentReferences: names.filter((name) => name.startsWith(PARENT)).map((name) => name.slice(PARENT.length)),
    };
  });
}

function pointsIn(parent: InnerSchema): { module: string; label: string }[] {
  return parent.dataChildren.flatMap((node) => {
    if (!('dataChildren' in node)) return [];
    return node.mountPoint === undefined ? pointsIn(node) : { module: node.module.name, label: node.mountPoint };
  });
}

/**
 * The mounts for a schema that was compiled with none: those given, and under every other mount point of `modules`
 * those of them that have no mount point themselves, which may also refer to the parent's data.
 */
export function completeMounts(schema: Schema, modules: readonly Module[], given: readonly Mount[] = []): Mount[] {
  const nameOf = ({ module, label }: Pick<Mount, 'module' | 'label'>): string => `${module}:${label}`;
  const points = new Map(pointsIn(schema.root).map((point) => [nameOf(point), point]));
  const stray = given.map(nameOf).find((name) => !points.has(name));
  if (stray)
    throw new Error(`there is no mount point ${stray}; the modules have ${[...points.keys()].join(', ') || 'none'}`);
  const names = modules.filter(({ implemented }) => implemented).map(({ name }) => name);
  const guests = names.filter((name) => ![...points.values()].some(({ module }) => module === name));
  const open = [...points.values()].filter(
    (point) => names.includes(point.module) && !given.map(nameOf).includes(nameOf(point)),
  );
  return [...given, ...open.map((point) => ({ ...point, modules: [...guests], parentReferences: names }))];
}
