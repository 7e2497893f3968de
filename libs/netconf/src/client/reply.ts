import { ERROR_TAGS, type ErrorType, type Schema, YangError } from '#yang';
import { childElement, serializeContent, type XmlElement } from '#yang-data';
import { NETCONF_NS } from '../wire/capabilities.js';

export interface Reply {
  /** The children of `rpc-reply` other than `ok` and `rpc-error`. A diverted one is here without its content. */
  readonly content: readonly XmlElement[];
  /** Whether it said `ok`. */
  readonly ok: boolean;
  readonly warnings: readonly YangError[];
}

const ERROR_TYPES: readonly ErrorType[] = ['transport', 'rpc', 'protocol', 'application'];
const MAX_ERRORS = 100;

/** Some devices leave the protocol's own elements in no namespace. */
export function isProtocolElement(element: Pick<XmlElement, 'name' | 'namespace'>, name: string): boolean {
  return element.name === name && (element.namespace === NETCONF_NS || element.namespace === '');
}

/** Throws the first `rpc-error` that is not a warning, with the other ones as its `others`. */
export function readReply(root: XmlElement, schema: Schema | undefined): Reply {
  const content: XmlElement[] = [];
  const errors: YangError[] = [];
  const warnings: YangError[] = [];
  let ok = false;
  const collect = (element: XmlElement): void => {
    const list = childElement(element, 'error-severity')?.text.trim() === 'warning' ? warnings : errors;
    if (list.length < MAX_ERRORS) list.push(readError(element, schema));
  };
  for (const child of root.children) {
    if (child.name === 'rpc-error') collect(child);
    else if (child.name === 'ok' && child.children.length === 0 && !child.text.trim()) {
      ok = true;
      // Outside the protocol's namespace it may also be an output leaf of type empty.
      if (!isProtocolElement(child, 'ok')) content.push(child);
    } else {
      // Junos reports the errors of a commit inside its results.
      for (const inner of child.children) if (isProtocolElement(inner, 'rpc-error')) collect(inner);
      content.push(child);
    }
  }
  const [first, ...others] = errors;
  if (first) throw others.length > 0 ? first.with({ others }) : first;
  return { content, ok, warnings };
}

function readError(element: XmlElement, schema: Schema | undefined): YangError {
  const field = (name: string): string | undefined => childElement(element, name)?.text.trim() || undefined;
  const said = field('error-tag');
  const tag = ERROR_TAGS.find((known) => known === said) ?? 'operation-failed';
  const details = childElement(element, 'error-info')?.children ?? [];
  const info = details.map((each) => [each.name, each.children.length ? serializeContent(each) : each.text.trim()]);
  const path = childElement(element, 'error-path');
  const message = field('error-message') ?? `the device refused the request (${said ?? 'it gave no reason'})`;
  return new YangError(tag, path ? instancePath(path, schema) : '', message, {
    type: ERROR_TYPES.find((known) => known === field('error-type')),
    appTag: field('error-app-tag'),
    info: info.length > 0 ? (Object.fromEntries(info) as Record<string, string>) : undefined,
  });
}

const REQUEST_ENVELOPE = /^\/(?:[\w.-]+:)?rpc(?:\/(?:[\w.-]+:)?edit-(?:config|data)\/(?:[\w.-]+:)?config)?(?=\/|$)/;
const QUOTED_OR_PREFIX = /'[^']*'|"[^"]*"|([/[]\s*)([\w.-]+):/g;

/** An XPath with XML prefixes as an RFC 7951 instance-identifier, as far as the prefixes are known. */
function instancePath({ text, scope }: XmlElement, schema: Schema | undefined): string {
  let current: string | undefined;
  const rename = (whole: string, lead: string | undefined, prefix: string): string => {
    const module = lead && schema?.namespaces.get(scope.namespaceOf(prefix) ?? '')?.name;
    if (!module) return whole;
    if (module === current) return lead;
    if (lead.startsWith('/')) current = module;
    return `${lead}${module}:`;
  };
  return text.trim().replace(REQUEST_ENVELOPE, '').replace(QUOTED_OR_PREFIX, rename);
}
