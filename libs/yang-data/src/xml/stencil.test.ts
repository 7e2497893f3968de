import fc from 'fast-check';
import { expect, it } from 'vitest';
import { fromXml, parseRecurringXml, parseXml, serializeXml, toJson } from '#yang-data';
import { refusalOf, schemaFrom } from '../../../../test/support/models.js';
import { FilledStencil } from './stencil.js';

const schema = schemaFrom({
  m: `identity kind; identity a { base kind; }
      notification n {
        leaf count { type uint8; } leaf on { type empty; } leaf kind { type identityref { base kind; } } anydata any;
        list l { key k; leaf v { type decimal64 { fraction-digits 2; } } leaf k { type string; } container c { leaf t { type string; } } }
        list log { leaf t { type string; } } leaf-list seen { type uint8; }
      }`,
});
const notification = schema.root.children.find(({ name }) => name === 'n');

const MARKUPS = [
  '<count>%</count><on/><kind>%</kind>',
  '<l><k>%</k><v>%</v></l><count>%</count><l><c><t>%</t></c><k>%</k></l>',
  '%<log><t>%</t></log>%<log>%<t>%</t></log><seen>%</seen><seen>%</seen>',
  '<count>%</count><count>%</count>',
  '<count>%</count><vendor>%</vendor>',
  '<any><x>%</x></any><count a=">b">%</count>',
  '<l><k><![CDATA[>%<]]></k></l><!-->%<--><count>%</count>',
];
const TEXTS = ['1', '1', '1', '2', '2', '300', '1.50', ' ', '\n ', 'a', 'p:a', '', '&#49;', 'x>y', '\0', ']]>'];

function outcomeOf(parse: typeof parseXml, xml: string) {
  const problems: string[] = [];
  try {
    const element = parse(xml);
    const node = fromXml(notification, element, { onUnknown: ({ path, message }) => problems.push(path, message) });
    const keys = node.children.map((child) => 'entries' in child && child.entries.ranked().map(({ key }) => key));
    return { json: toJson(node), keys, problems, xml: serializeXml(element) };
  } catch (error) {
    return (error as Error).message;
  }
}

it('reads and decodes markup that recurs exactly as if it were new', () => {
  const texts = fc.array(fc.constantFrom(...TEXTS), { minLength: 8, maxLength: 8 });
  const agrees = (markup: string, values: string[]) => {
    let next = 0;
    const xml = `<?xml version="1.0"?>\n<n xmlns="urn:m" xmlns:p="urn:m">${markup.replace(/%/g, () => values[next++]!)}</n>`;
    expect(outcomeOf(parseRecurringXml, xml)).toEqual(outcomeOf(parseXml, xml));
  };
  for (const markup of MARKUPS) for (let i = 0; i < 60; i++) agrees(markup, [' ', '1', ' ', ' ', '1', '1', '2']);
  fc.assert(fc.property(fc.constantFrom(...MARKUPS), texts, agrees), { seed: 5, numRuns: 1500 });
});

it('checks the values and keys of each document, and leaves earlier results alone', () => {
  const entries = (first: string, second: string, value: string) =>
    parseRecurringXml(`<n xmlns="urn:m"><l><k>${first}</k><v>${value}</v></l><l><k>${second}</k></l></n>`);
  const nodes = ['1', '2', '3', '4'].map((value) => fromXml(notification, entries('a', 'b', value)));
  expect(entries('a', 'b', '1')).toBeInstanceOf(FilledStencil);
  expect(nodes.map((node) => toJson(node).l[0].v)).toEqual(['1.0', '2.0', '3.0', '4.0']);
  expect(fromXml(notification, entries('c', 'a', '1')).children[0].entries.get('c')).toBeDefined();
  expect(refusalOf(() => fromXml(notification, entries('a', 'a', '1')))).toMatchObject({ tag: 'bad-element' });
  expect(refusalOf(() => fromXml(notification, entries('a', 'b', 'x')))).toMatchObject({ tag: 'invalid-value' });
});
