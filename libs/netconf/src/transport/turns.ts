/** With 64 KB for each, one turn of the event loop takes in a megabyte from connections that have more. */
export const RESUMED_IN_A_TURN = 16;

const waiting: (() => void)[] = [];

/**
 * Calls back a connection that has had its share, in a later turn and in order. If every flooding device were read in
 * each turn, turns would last seconds, and all that needs several of them would starve: requests, and the sinks.
 */
export function awaitTurn(resume: () => void): void {
  if (waiting.push(resume) === 1) setImmediate(resumeSome);
}

function resumeSome(): void {
  const some = waiting.splice(0, RESUMED_IN_A_TURN);
  if (waiting.length) setImmediate(resumeSome);
  for (const resume of some) resume();
}
