import { expect, it } from 'vitest';
import { Entries } from '#yang-data';
import { RandomData } from '../../../../test/support/random-data.js';

it('behaves as an array of keyed values, and leaves older versions alone', () => {
  const random = new RandomData(4);
  let model = Array.from({ length: 600 }, (_, i) => `${i}`);
  let entries = Entries.from(model, (key) => key);
  const [oldest, oldestModel] = [entries, model];
  for (let step = 0; step < 3000; step++) {
    const key = `${random.below(1500)}`;
    const rest = model.filter((other) => other !== key);
    const point = random.pick(rest.slice(0, 50));
    const where = random.pick(['first', 'last', 'before', 'after', 'delete']);
    const at = { first: 0, last: rest.length, before: rest.indexOf(point), after: rest.indexOf(point) + 1 }[where];
    model = where === 'delete' ? rest : rest.toSpliced(at, 0, key);
    entries =
      where === 'delete'
        ? entries.delete(key)
        : entries.set(key, key, ['first', 'last'].includes(where) ? { where } : { where, key: point });
    expect([entries.size, entries.get(key), entries.previous(key)?.key]).toEqual(
      where === 'delete' ? [model.length, undefined, undefined] : [model.length, key, model[at - 1]],
    );
  }
  expect([...entries]).toEqual(model);
  expect(oldest.values()).toEqual(oldestModel);
  const differing = [];
  oldest.compare(entries, (before, after) => differing.push((before ?? after).key));
  const expected = [...new Set([...oldestModel, ...model])].filter(
    (key) => oldest.find(key)?.rank !== entries.find(key)?.rank,
  );
  expect(differing.sort()).toEqual(expected.sort());
});

it('keeps its order when one gap is split past the precision of a rank', () => {
  const keys = Array.from({ length: 200 }, (_, i) => `${i}`);
  const entries = keys.reduce(
    (list, key) => list.set(key, key, { where: 'before', key: 'z' }),
    Entries.from(['a', 'z'], (key) => key),
  );
  expect(entries.values()).toEqual(['a', ...keys, 'z']);
});
