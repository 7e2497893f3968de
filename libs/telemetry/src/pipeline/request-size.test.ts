import { expect, it, onTestFinished, vi } from 'vitest';
import { RequestSize } from './request-size.js';

it('goes to half of the least that was refused, however often, and back after ten minutes', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const size = new RequestSize(1000);
  for (const refused of [900, 600, 600, 800]) size.refused(refused);
  expect(size.current).toBe(300);
  vi.advanceTimersByTime(10 * 60_000 + 1);
  expect(size.current).toBe(1000);
});
