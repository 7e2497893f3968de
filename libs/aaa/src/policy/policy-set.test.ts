import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { canonicalUrl, parseResource } from '#restconf';
import { schemaFrom } from '../../../../test/support/models.js';
import { Permit } from '../enforce/permit.js';
import { Glob } from './glob.js';
import { type Policy, PolicySet } from './policy-set.js';

const schema = schemaFrom({
  m: `container net {
        list node { key id; leaf id { type string; } leaf note { type string; } }
        list link { key "from port"; leaf from { type string; } leaf port { type uint8; } leaf note { type string; } }
        leaf note { type string; }
      }
      rpc reboot;`,
  x: 'import m { prefix m; } augment /m:net { leaf note { type string; } leaf extra { type string; } }',
});

const NET = '/restconf/data/m:net';
const DEVICE = `${NET}/node=a/yang-ext:mount`;
const REBOOT = '/restconf/operations/m:net/node=a/yang-ext:mount/m:reboot';

/** The rank of the policy that decides on a URL. Every mount has the same schema as the datastore. */
function rankOf(set: PolicySet, url: string): number {
  const { at, path, operation } = parseResource(url, () => schema);
  return new Permit(set, { id: 'u', roles: [] }, at, schema).placeOf(path, operation).rank;
}

const setOf = (...resources: string[]) => new PolicySet(resources.map((resource) => ({ resource })));

describe('a pattern for a route', () => {
  it.each([
    ['/a/*', ['/a/b', '/a/b/'], ['/a', '/a/b/c']],
    ['/a/**', ['/a', '/a/', '/a/b/c', '//a//b', '/%61'], ['/ab', '/A']],
    ['/a/?c', ['/a/bc', '/a/%F0%9F%98%80c'], ['/a/c', '/a/bbc']],
    ['/a', ['/a', '/a/'], ['/a/b']],
    ['/**/b/*x', ['/b/x', '/a/a/b/ax'], ['/b/xa']],
    ['/a%2A', ['/a*'], ['/ab']],
    ['/rests/modules/**', ['/restconf/modules/m'], ['/modules']],
    ['*', [], ['/', '/a']],
  ])('%s', (pattern, matching, others) => {
    const set = setOf(pattern);
    expect([...matching, ...others].filter((path) => set.route(path).rank === 0)).toEqual(matching);
  });

  it('takes no long time on many stars', () => {
    expect(new Glob(`${'*a'.repeat(200)}b`).matches('a'.repeat(5000))).toBe(false);
  });
});

describe('a pattern for data', () => {
  it.each([
    [`${NET}/node=a`, ['/node=a', '/node=a/note'], ['', '/node=ab', '/node=a/yang-ext:mount/m:net']],
    [`${NET}/node=a/**`, ['/node=a', '/node=a/yang-ext:mount/m:net/note'], ['/node=b']],
    [`${NET}/node/**`, ['/node', '/node=a'], ['/note']],
    [`${NET}/node=core-*/note`, ['/node=core-1%2F2/note'], ['/node=core-1', '/node=edge/note']],
    [`${NET}/*core*/**`, ['/node=a-core-1'], ['/node=edge', '/note']],
    [`${NET}/link=*,007`, ['/link=a,7'], ['/link=a,70']],
    [`${NET}/link=a*`, ['/link=ab,7'], ['/link=b,7']],
    [`${NET}/note`, ['/note'], ['/x:note']],
    [`${NET}/extra`, ['/x:extra'], []],
    [`${NET}/x:*`, ['/x:note', '/x:extra'], ['/note']],
    [`${NET}/unloaded:node=a`, ['/node=a'], []],
    ['/restconf/config/m:net/link/a/**', ['/link=a,1/note'], ['/link=b,1']],
    ['/restconf/config/m:net/node/note', ['/node=note'], ['/node=a/note']],
    ['/restconf/*/m:net/node/*/yang-ext:mount/**', ['/node=a/yang-ext:mount'], ['/node=a']],
    ['/**/yang-ext:mount/**/note', ['/node=a/yang-ext:mount/m:net/node=b/note'], ['/node=a/note']],
  ])('%s', (pattern, matching, others) => {
    const set = setOf(pattern);
    expect([...matching, ...others].filter((path) => rankOf(set, NET + path) === 0)).toEqual(matching);
  });

  it('is tried by rising index, and then in the order of the list', () => {
    const policies = [
      { resource: '/c' },
      { resource: '/b', index: 9 },
      { resource: '/d' },
      { resource: '/a', index: 0 },
    ];
    expect(new PolicySet(policies).policies.map(({ resource }) => resource)).toEqual(['/a', '/b', '/c', '/d']);
  });
});

describe("a device's RPC", () => {
  const forUsers = (resource: string): Policy => ({ resource, permissions: [{ role: 'user', actions: ['post'] }] });
  const { at } = parseResource(DEVICE, () => schema);

  it.each([
    {
      rule: 'is closed with its device',
      policies: [{ resource: `${DEVICE}/**` }, forUsers('/**')],
      rank: 0,
      open: false,
    },
    {
      rule: 'can be opened ahead of that',
      policies: [forUsers(REBOOT), { resource: `${DEVICE}/**` }],
      rank: 0,
      open: true,
    },
    { rule: 'is closed with all data', policies: [{ resource: '/restconf/data/**' }], rank: 0, open: false },
    {
      rule: 'follows a rule on operations rather than one on all data',
      policies: [{ resource: '/restconf/data/**' }, forUsers('/restconf/operations/**')],
      rank: 1,
      open: true,
    },
  ])('$rule', ({ policies, rank, open }) => {
    const set = new PolicySet(policies);
    expect([rankOf(set, REBOOT), set.reachesMount(['user'], at)]).toEqual([rank, open]);
  });
});

describe('all spellings', () => {
  type Steps = { name: string; keys: string[] }[];

  const id = fc.constantFrom('a', 'b', 'a/b', 'a,b', 'a=b', '*', '%41', 'é ', 'note');
  const step = (name: string, ...keys: string[]) => ({ name, keys });
  const entry = fc.oneof(
    id.map((key) => step('node', key)),
    fc.tuple(id, fc.constantFrom('1', '20')).map((keys) => step('link', ...keys)),
  );
  const inTarget = fc
    .tuple(entry, fc.integer({ min: 1, max: 3 }))
    .map(([one, length]) => [step('net'), one, step('note')].slice(0, length));
  const paths: fc.Arbitrary<Steps> = fc.oneof(
    inTarget,
    fc.tuple(id, inTarget).map(([key, rest]) => [step('net'), step('node', key), step('mount'), ...rest]),
  );

  /** Spells a path by a stream of random choices. */
  function spell(steps: Steps, choices: number[]): string {
    let turn = 0;
    const pick = <T>(...options: T[]): T => options[choices[turn++ % choices.length]! % options.length]!;
    const hex = (sign: string) => Buffer.from(sign).toString('hex').replace(/../g, '%$&');
    const encode = (text: string) =>
      [...text]
        .map((sign) => (/[\w:-]/.test(sign) ? pick(sign, sign, hex(sign)) : pick(hex(sign), hex(sign).toUpperCase())))
        .join('');
    const area = pick('data', 'config', 'operational', 'ds/ietf-datastores:running');
    const old = area === 'config' || area === 'operational';
    const segments = steps.map(({ name, keys }) => {
      if (name === 'mount') return encode('yang-ext:mount');
      const values = keys.map((key, i) => encode(i === 1 ? pick('', '0', '+') + key : key));
      const node = encode(pick('m:', name === 'net' ? 'm:' : '') + name);
      return old ? [node, ...values].join('/') : node + (values.length ? `=${values.join(',')}` : '');
    });
    return `/${pick('restconf', 'rests')}/${area}/${segments.join('/')}${pick('', '/')}`;
  }

  const choices = fc.array(fc.nat(11), { minLength: 20, maxLength: 40 });
  const isWithin = (path: Steps, ancestor: Steps) =>
    ancestor.every((one, i) => JSON.stringify(one) === JSON.stringify(path[i]));

  it('of a path, and of the policies, get one decision: that of the first policy above it', () => {
    const property = fc.property(
      paths,
      choices,
      fc.array(fc.tuple(paths, choices), { maxLength: 6 }),
      (path, how, rules) => {
        const set = setOf(...rules.map(([steps, spelling]) => `${spell(steps, spelling)}/**`));
        const first = rules.findIndex(([steps]) => isWithin(path, steps));
        expect(rankOf(set, spell(path, how))).toBe(first < 0 ? Infinity : first);
      },
    );
    fc.assert(property, { seed: 6, numRuns: 400 });
  });

  it('get that decision from the canonical text too, where no schema is at hand', () => {
    const property = fc.property(paths, choices, fc.array(paths, { maxLength: 6 }), (path, how, rules) => {
      const set = setOf(...rules.map((steps) => `${spell(steps, [0])}/**`));
      const url = spell(path, how);
      expect(set.route(canonicalUrl(parseResource(url, () => schema))).rank).toBe(rankOf(set, url));
    });
    fc.assert(property, { seed: 6, numRuns: 200 });
  });
});
