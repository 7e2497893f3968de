import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import { describe, expect, it } from 'vitest';
import { XmlReader } from './reader.js';

function recorder() {
  const events: any[] = [];
  const text = (more: string) => {
    if (typeof events.at(-1) === 'string') events.push(events.pop() + more);
    else if (more) events.push(more);
  };
  return { events, text, close: () => void events.push(null) };
}

function read(chunks: string[], fragment = false) {
  const { events, text, close } = recorder();
  const open = ({ name, prefix, namespace, attributes }) => void events.push({ name, prefix, namespace, attributes });
  const reader = new XmlReader({ open, text, close }, fragment);
  for (const chunk of chunks) reader.write(chunk);
  reader.end();
  return events;
}

function readWithSaxes(xml: string) {
  const { events, text, close } = recorder();
  const saxes = new SaxesParser({ xmlns: true });
  let depth = 0;
  saxes.on('opentag', (tag) => {
    const attributes = Object.values(tag.attributes)
      .filter(({ name, prefix }) => name !== 'xmlns' && prefix !== 'xmlns')
      .map(({ local, prefix, uri, value }) => ({ name: local, prefix, namespace: uri, value }));
    events.push({ name: tag.local, prefix: tag.prefix, namespace: tag.uri, attributes });
    depth++;
  });
  saxes.on('text', (some) => depth && text(some));
  saxes.on('cdata', text);
  saxes.on('closetag', () => (depth--, close()));
  saxes.write(xml).close();
  return events;
}

function outcomeOf(work: () => unknown) {
  try {
    return work();
  } catch (error) {
    return error as Error;
  }
}

const joined = (part: fc.Arbitrary<string>, maxLength: number) =>
  fc.array(part, { maxLength }).map((parts) => parts.join(''));
const characters = fc.constantFrom(
  ...['x', ' ', '\n', '\r\n', '\r', '\t', '>', ']', 'é', '😀', '&amp;', '&lt;', '&#65;', '&#x1F600;', '&#13;'],
);
const name = fc.constantFrom('a', 'b', 'p:a', 'q:long-enough-to-be-a-slice', 'é·1', '__proto__');
const attribute = fc.oneof(
  fc.tuple(fc.constantFrom('k', 'p:k', 'q:k', 'xml:lang'), joined(characters, 3)).map(([k, v]) => ` ${k} = '${v}'`),
  fc.constantFrom(' xmlns="urn:1"', ' xmlns=""', ' xmlns:p="urn:2"', '\nxmlns:q="urn:a>b"'),
);
const other = fc.constantFrom('<!-- a - <b> -->', '<![CDATA[<&]\r\n]]>', '<?target a?b?>', '<![CDATA[]]>');
const elementOf = (content: fc.Arbitrary<string>) =>
  fc
    .tuple(name, joined(attribute, 2), content, fc.constantFrom('', ' '))
    .map(([n, attributes, inside, space]) =>
      inside ? `<${n}${attributes}${space}>${inside}</${n}${space}>` : `<${n}${attributes}${space}/>`,
    );
const content = (depth: number) =>
  joined(depth ? fc.oneof(characters, other, elementOf(content(depth - 1))) : characters, 4);
const prolog = fc.constantFrom('', '\uFEFF', '<?xml version="1.0" encoding="UTF-8"?>\n', ' <!--c-->');
const document = fc
  .tuple(prolog, content(3))
  .map(([start, inside]) => `${start}<r xmlns:p="urn:p" xmlns:q="urn:q">${inside}</r>\n`);
const damage = fc.constantFrom('', ...'<>&/"\'= ;!-]\0\uFFFF', ']]>', '</a>', '<a>', '&#0;', '&x;');
const damaged = fc.tuple(document, fc.nat(), fc.nat(2), damage).map(([xml, place, removed, added]) => {
  const points = [...xml];
  return points.toSpliced(place % (points.length + 1), removed, added).join('');
});
const cutUp = (xml: string, size: number) => xml.match(new RegExp(`[^]{1,${size}}`, 'g')) ?? [];

describe('the XML reader', () => {
  it('takes and refuses what saxes does, with the same events, wherever the text is cut', () => {
    const verdicts = { taken: 0, refused: 0 };
    const agrees = (xml: string, size: number) => {
      const [ours, theirs] = [outcomeOf(() => read([xml])), outcomeOf(() => readWithSaxes(xml))];
      expect(outcomeOf(() => read(cutUp(xml, size)))).toEqual(ours);
      verdicts[ours instanceof Error ? 'refused' : 'taken']++;
      if (theirs instanceof Error) expect(ours).toMatchObject({ tag: 'malformed-message' });
      // saxes lets a local name begin as no name may, and a target run into its instruction.
      else if (!/:[-\d·]|<\?[^\s?]+\?[^>]/.test(xml)) expect(ours).toEqual(theirs);
    };
    const sizes = fc.integer({ min: 1, max: 20 });
    fc.assert(fc.property(fc.oneof(document, damaged), sizes, agrees), { seed: 7, numRuns: 1500 });
    expect(Math.min(verdicts.taken, verdicts.refused)).toBeGreaterThan(300);
  });

  it.each([
    ['<a>\n <b></c></a>', 'line 2, column 5: expected </b>'],
    ['<a><b>', 'line 1, column 7: the text ends before </b>'],
    ['<a>x & y</a>', 'line 1, column 6: a bare "&" must be written "&amp;"'],
    ['<a>&nbsp;</a>', 'line 1, column 4: the entity "&nbsp;" is not defined'],
    ['<a>&#xD800;</a>', 'line 1, column 4: "&#xD800;" is no character that XML allows'],
    ['<a>\uD800</a>', 'line 1, column 4: the character U+D800 is not allowed'],
    ['<a b="\x01"/>', 'line 1, column 7: the character U+0001 is not allowed'],
    ['<p:a/>', 'line 1, column 1: the prefix "p" is not declared'],
    ['<a xmlns:p="u" xmlns:q="u" p:k="" q:k=""/>', 'line 1, column 1: the attribute "k" is given twice'],
    ['<a xmlns:xml="u"/>', 'line 1, column 1: the prefixes "xml" and "xmlns", and their namespaces, are reserved'],
    ['<a/><b/>', 'line 1, column 5: there is a second root element'],
    ['\uFEFF\uFEFF<a/>', 'line 1, column 2: there is text outside the root element'],
    [' <?xml version="1.0"?><a/>', 'line 1, column 2: the XML declaration is malformed, or not first'],
    ['<!DOCTYPE a [<!ENTITY x "y">]><a/>', 'line 1, column 1: a document type declaration (DTD) is not allowed'],
    ['<a><!-- x', 'line 1, column 4: the text ends inside what begins here'],
    [`<a xmlns="${'u'.repeat(4097)}"/>`, 'line 1, column 1: a name or a namespace is over 4096 characters long'],
    [`<p:${'a'.repeat(4097)}/>`, 'line 1, column 1: a name or a namespace is over 4096 characters long'],
    ['', 'line 1, column 1: there is no root element'],
    ['<a>'.repeat(257), 'line 1, column 769: nested more than 256 levels deep'],
  ])('says where and why it refuses a text (%#)', (xml, message) => {
    expect(() => read([xml])).toThrow(`malformed XML at ${message}`);
    expect(() => read(cutUp(xml, 1))).toThrow(`malformed XML at ${message}`);
  });

  it('reads a fragment after blank lines and a declaration', () => {
    const events = read(['\uFEFF\n<?xml version="1.0"?><a/>x<b/>'], true);
    expect(events).toMatchObject([{ name: 'a' }, null, 'x', { name: 'b' }, null]);
  });

  it('remembers tags across documents, but none below a long namespace, which they would keep alive', () => {
    const childIn = (namespace: string) => {
      const tags = [];
      const reader = new XmlReader({ open: (tag) => tags.push(tag), text() {}, close() {} }, false);
      reader.write(`<a xmlns="${namespace}"><b/><b/></a>`);
      return tags.slice(1);
    };
    expect(new Set([...childIn('u'), ...childIn('u')]).size).toBe(1);
    expect(new Set(childIn('u'.repeat(600))).size).toBe(2);
  });

  it('keeps the namespaces right while it forgets tags in the middle of a document', () => {
    const many = Array.from({ length: 12_000 }, (_, i) => `<n${i}/>`).join('');
    const events = read([`<r xmlns="urn:r"><a/><in xmlns="urn:in">${many}<a/></in><a/></r>`]);
    const namespaces = events.filter((event) => event?.name === 'a').map(({ namespace }) => namespace);
    expect(namespaces).toEqual(['urn:r', 'urn:in', 'urn:r']);
  });
});
