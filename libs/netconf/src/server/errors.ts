import { type ErrorTag, type Schema, YangError } from '#yang';
import { escapeXml, XmlPrefixes } from '#yang-data';
import { YANG_NS } from '../wire/capabilities.js';

/** RFC 7950 §15 puts these in YANG's namespace, and the rest of `error-info` is in NETCONF's. */
const YANG_INFO = ['non-unique', 'missing-choice'];

/** A fault in a request itself rather than in the data. */
export function refusal(tag: ErrorTag, message: string, info?: Readonly<Record<string, string>>): YangError {
  return new YangError(tag, '', message, { type: 'protocol', info });
}

/** One `rpc-error` for the error and one for each of its `others` (RFC 6241 §4.3). */
export function formatErrors(error: YangError, schema: Schema, severity: 'error' | 'warning' = 'error'): string {
  const format = ({ type, tag, appTag, path, message, info = {} }: YangError): string => {
    const prefixes = new XmlPrefixes(schema);
    const place = path && escapeXml(prefixes.path(path));
    const details = Object.entries(info)
      .filter(([name]) => /^[A-Za-z_][\w.-]*$/.test(name))
      .map(
        ([name, text]) =>
          `<${name}${YANG_INFO.includes(name) ? ` xmlns="${YANG_NS}"` : ''}>${escapeXml(text)}</${name}>`,
      );
    return [
      `<rpc-error><error-type>${type}</error-type>`,
      `<error-tag>${tag === 'resource-denied-transport' ? 'resource-denied' : tag}</error-tag>`,
      `<error-severity>${severity}</error-severity>`,
      appTag ? `<error-app-tag>${escapeXml(appTag)}</error-app-tag>` : '',
      place && `<error-path${prefixes.declarations}>${place}</error-path>`,
      `<error-message xml:lang="en">${escapeXml(message)}</error-message>`,
      details.length > 0 ? `<error-info>${details.join('')}</error-info>` : '',
      '</rpc-error>',
    ].join('');
  };
  return [error, ...error.others].map(format).join('');
}
