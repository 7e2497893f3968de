import { YangError } from '#yang';
import { DEFAULT_STREAM, type DeviceEvent, parseTime } from '../device/streams.js';
import { refusal } from '../server/errors.js';
import { command } from './base.js';
import { filterOf, passes } from './filter.js';
import type { Call } from './parameters.js';

function timeOf(call: Call, name: string): number | undefined {
  const text = call.text(name);
  const timeUs = text === undefined ? undefined : parseTime(text);
  if (text === undefined || timeUs !== undefined) return timeUs;
  throw refusal('bad-element', `"${name}" must be a date and time such as 2026-01-31T12:00:00Z`, {
    'bad-element': name,
  });
}

/** A filter that cannot be worked out for an event must not fail whatever caused that event. */
function letsThrough(test: () => boolean): boolean {
  try {
    return test();
  } catch (error) {
    if (error instanceof YangError) return false;
    throw error;
  }
}

/** RFC 5277 §2.1.1. */
export const CREATE_SUBSCRIPTION = command(
  { needs: 'notification', parameters: { stream: true, filter: true, startTime: true, stopTime: true } },
  (call) => {
    const { core, session } = call;
    const filter = filterOf(call);
    const request = {
      stream: call.text('stream') ?? DEFAULT_STREAM,
      startUs: timeOf(call, 'startTime'),
      stopUs: timeOf(call, 'stopTime'),
      passes: filter && ((event: DeviceEvent) => letsThrough(() => passes(filter, event, core.schema.root))),
    };
    core.streams.check(session, request);
    session.afterReply(() => {
      core.streams.subscribe(session, request);
      for (const listener of core.subscribeListeners) listener(request.stream);
    });
  },
);
