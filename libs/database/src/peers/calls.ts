import { type PackedError, UnreachableError, unpackError } from './errors.js';
import type { Wire } from './wire.js';

/** With no method, it cancels the call. */
export interface Question {
  readonly id: number;
  readonly method?: string;
  readonly input?: unknown;
}

/** Any number of events, and then one output or error. */
export interface Answer {
  readonly id: number;
  readonly event?: unknown;
  readonly output?: unknown;
  readonly error?: PackedError;
}

export interface CallOptions<Event> {
  readonly onEvent?: (event: Event) => void;
  /** Cancels the call, which then fails. */
  readonly signal?: AbortSignal;
}

interface Open {
  readonly onEvent: ((event: never) => void) | undefined;
  settle(output: unknown, error?: Error): void;
}

const MAX_OPEN_CALLS = 200_000;

/** The calling end of a connection to another replica. */
export class Calls {
  private readonly open = new Map<number, Open>();
  private lastId = 0;
  private endReason: string | undefined;

  constructor(
    private readonly wire: Wire<Answer, Question>,
    private readonly onFault: (fault: unknown) => void,
  ) {
    wire.onMessage = (answer) => this.receive(answer);
    wire.onClose((reason) => {
      this.endReason = reason;
      for (const call of this.open.values()) call.settle(undefined, new UnreachableError(true, reason));
    });
  }

  call<Output, Event>(method: string, input: unknown, { onEvent, signal }: CallOptions<Event>): Promise<Output> {
    return new Promise((resolve, reject) => {
      if (this.endReason !== undefined) throw new UnreachableError(false, this.endReason);
      if (this.open.size >= MAX_OPEN_CALLS) throw new UnreachableError(false, `${MAX_OPEN_CALLS} calls wait for it`);
      if (signal?.aborted) throw new UnreachableError(false, 'the call was given up');
      const id = ++this.lastId;
      this.wire.send({ id, method, input });
      const settle: Open['settle'] = (output, error) => {
        this.open.delete(id);
        signal?.removeEventListener('abort', cancel);
        if (error) reject(error);
        else resolve(output as Output);
      };
      const cancel = (): void => {
        this.wire.send({ id });
        settle(undefined, new UnreachableError(true, 'the call was given up'));
      };
      this.open.set(id, { onEvent, settle });
      signal?.addEventListener('abort', cancel);
      // Sending may itself have ended the connection.
      if (this.endReason !== undefined) settle(undefined, new UnreachableError(true, this.endReason));
    });
  }

  private receive({ id, event, output, error }: Answer): void {
    const call = this.open.get(id);
    if (event === undefined) return call?.settle(output, error && unpackError(error));
    try {
      call?.onEvent?.(event as never);
    } catch (fault) {
      this.onFault(fault);
    }
  }
}
