import { createRequire } from 'node:module';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { mendIdleTimer } from './idle-timer.js';

const RequestQueue = createRequire(import.meta.url)('kafkajs/src/network/requestQueue');
const newQueue = () => new RequestQueue({ logger: { debug() {} }, requestTimeout: 1000, clientId: 'c', broker: 'b' });

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

it("kafkajs's idle queue spins until it is mended, and a throttled request is still sent on time", () => {
  const queue = newQueue();
  queue.checkPendingRequests();
  vi.advanceTimersToNextTimer();
  expect(vi.getTimerCount(), 'if kafkajs no longer spins, remove the mend').toBe(1);

  mendIdleTimer();
  vi.advanceTimersToNextTimer();
  expect(vi.getTimerCount()).toBe(0);

  const sendRequest = vi.fn();
  queue.maybeThrottle(500);
  queue.push({ entry: { correlationId: 1 }, expectResponse: true, sendRequest });
  vi.advanceTimersByTime(499);
  expect(sendRequest).not.toHaveBeenCalled();
  vi.advanceTimersByTime(1);
  expect([sendRequest.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0]);
});
