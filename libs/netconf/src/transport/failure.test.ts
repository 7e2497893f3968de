import { expect, it } from 'vitest';
import { connectErrorOf } from './failure.js';

it.each(['EMFILE', 'ENFILE'])('takes %s for a failure that may pass', (code) => {
  expect(connectErrorOf(Object.assign(new Error(code), { code }))).toMatchObject({
    reason: 'unreachable',
    message: expect.stringContaining('raise its limit of open files'),
  });
});
