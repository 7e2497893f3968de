import fc from 'fast-check';
import { expect, it } from 'vitest';
import { editsBetween } from './edits';

const route: any = { kind: 'leaf-list', module: 'm', name: 'route', member: 'route', orderedByUser: true };

it('turns any ordered leaf-list into any other', () => {
  const lists = fc.shuffledSubarray(['a', 'b', 'c/d', 'e,f', '%', '']);
  const property = fc.property(lists, lists, (before, after) => {
    let list = [...before];
    for (const { operation, target } of editsBetween('/m:top', [route], { route: before }, { route: after })) {
      const item = decodeURIComponent(/^\/m:top\/route=([^/,]*)$/.exec(target)![1]);
      list = [...list.filter((each) => each !== item), ...(operation === 'remove' ? [] : [item])];
    }
    expect(list).toEqual(after);
  });
  fc.assert(property, { seed: 1 });
});

it('moves nothing where the order is right already, or has no meaning', () => {
  const operations = (node: any, after: string[]) =>
    editsBetween('', [node], { route: ['a', 'b'] }, { route: after }).map(({ operation }) => operation);
  expect(operations(route, ['b', 'c'])).toEqual(['remove', 'merge']);
  expect(operations({ ...route, orderedByUser: false }, ['b', 'a'])).toEqual([]);
});
