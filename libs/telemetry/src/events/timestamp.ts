/** A device whose clock is further ahead would make indices that retention never reaches. */
const MAX_AHEAD_MS = 24 * 3_600_000;
const SECOND_LENGTH = 'YYYY-MM-DDTHH:MM:SS.'.length;
const UTC_FRACTION = /\d{3,}Z$/y;

/** The second of the last timestamp made, which most of the next ones share. */
let lastSecond = '';

/** A device's `eventTime` in UTC and in milliseconds, or our own time if the device's cannot be right. */
export function timestampOf(eventTime: string): string {
  UTC_FRACTION.lastIndex = SECOND_LENGTH;
  if (eventTime.slice(0, SECOND_LENGTH) === lastSecond && UTC_FRACTION.test(eventTime)) {
    return `${eventTime.slice(0, SECOND_LENGTH + 3)}Z`;
  }
  const time = Date.parse(eventTime);
  const timestamp = new Date(time >= 0 && time <= Date.now() + MAX_AHEAD_MS ? time : Date.now()).toISOString();
  lastSecond = timestamp.slice(0, SECOND_LENGTH);
  return timestamp;
}
