import { YangError } from '#yang';
import type { Answer, Question } from './calls.js';
import { asRefusal, packError } from './errors.js';
import type { Wire } from './wire.js';

/** A call from another replica, while it is being answered. */
export interface IncomingCall<Event = never> {
  /** Sends something ahead of the output. */
  readonly emit: (event: Event) => void;
  /** Resolves if the caller gives up, dies, falls silent or loses its lease. */
  readonly abandoned: Promise<void>;
}

export type Method = (input: never, call: IncomingCall<unknown>) => unknown;

/** The answering end of a connection from another replica. Methods start in the order of the calls. */
export function answerCalls(
  wire: Wire<Question, Answer>,
  methodOf: (name: string) => Method | undefined,
  onFault: (fault: unknown) => void,
): void {
  const open = new Map<number, () => void>();

  const answer = async (id: number, name: string, input: unknown): Promise<void> => {
    const abandoned = new Promise<void>((resolve) => open.set(id, resolve));
    const emit = (event: unknown): void => void (open.has(id) && wire.send({ id, event }));
    try {
      const method = methodOf(name);
      if (!method) throw new YangError('operation-not-supported', '', `the replica that serves this lacks ${name}`);
      wire.send({ id, output: await method(input as never, { emit, abandoned }) });
    } catch (error) {
      wire.send({ id, error: packError(asRefusal(error, onFault)) });
    } finally {
      open.delete(id);
    }
  };

  wire.onMessage = ({ id, method, input }) =>
    method === undefined ? open.get(id)?.() : void answer(id, method, input);
  wire.onClose(() => open.forEach((abandon) => abandon()));
}
