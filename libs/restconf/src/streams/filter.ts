import { parseXPath, type Schema, type XPath, YangError } from '#yang';

const MAX_FILTER_LENGTH = 4096;

/** RFC 8040 §4.8.4. A prefix is a module's name, or else the prefix that a module gives itself. */
export function parseFilter(text: string, schemas: readonly Schema[]): XPath {
  const moduleOf = (prefix: string | undefined): string | undefined => {
    if (prefix === undefined || schemas.some((schema) => schema.modules.has(prefix))) return prefix;
    return schemas.flatMap((schema) => schema.allModules).find((module) => module.prefix === prefix)?.name;
  };
  try {
    if (text.length > MAX_FILTER_LENGTH) throw new Error(`it is longer than ${MAX_FILTER_LENGTH} characters`);
    return parseXPath(text, moduleOf);
  } catch (cause) {
    throw new YangError('invalid-value', '', `the filter is not usable XPath: ${(cause as Error).message}`, {
      cause,
      appTag: 'ietf-subscribed-notifications:filter-unsupported',
    });
  }
}
