import { expect, it } from 'vitest';
import { Cursors } from './cursors.js';

it('erases the places of deleted devices, also of those that have not connected since the start', async () => {
  const erased: string[][] = [];
  const query = async (text: string, [devices]: [string[]]) => {
    if (text.startsWith('DELETE')) erased.push(devices);
    return { rows: [] };
  };
  const cursors = new Cursors({ pool: { query } } as any, () => undefined, console as any);
  await Promise.all(['heard', 'moved'].map((device) => cursors.load(device, 'NETCONF')));
  cursors.forget('heard', true);
  cursors.forget('moved', false);
  cursors.forget('unheard', true);
  await cursors.save();
  cursors.forget('later', true);
  await cursors.save();
  expect(erased).toEqual([['heard', 'unheard'], ['later']]);
  expect(cursors.known('heard', 'NETCONF')).toBeUndefined();
});
