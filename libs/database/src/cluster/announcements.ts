import { YangError } from '#yang';
import type { Line } from './line.js';
import type { Membership } from './membership.js';

export const CHANNEL = 'daymark';

const LEASES_TO_ANSWER = 3;

type Message = { readonly from: number; readonly serial: number } & (
  { readonly topic: string } | { readonly to: number }
);

interface Open {
  readonly waitingFor: Set<number>;
  readonly message: Message;
  finish(): void;
}

/** Tells the other replicas, by NOTIFY, that something in the database changed, and waits until each has read it. */
export class Announcements {
  private readonly open = new Map<number, Open>();
  private readonly unsent = new Set<string>();
  private sending: Promise<void> | undefined;
  private serial = 0;

  constructor(
    private readonly membership: Membership,
    private readonly connection: () => Line | undefined,
    private readonly handle: (topic: string) => Promise<void>,
  ) {}

  announce(topic: string): Promise<void> {
    const { id: from = 0, members } = this.membership;
    const waitingFor = new Set(members.map(({ id }) => id).filter((id) => id !== from));
    if (waitingFor.size === 0) return Promise.resolve();
    const message = { from, serial: ++this.serial, topic };
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.open.delete(message.serial);
        reject(
          new YangError(
            'resource-denied-transport',
            '',
            'the change is stored, but not every replica has confirmed it',
          ),
        );
      }, LEASES_TO_ANSWER * this.membership.leaseMs).unref();
      const finish = (): void => {
        clearTimeout(timer);
        this.open.delete(message.serial);
        resolve();
      };
      this.open.set(message.serial, { waitingFor, message, finish });
      this.send(message);
    });
  }

  async receive(payload: string): Promise<void> {
    const message = JSON.parse(payload) as Message;
    const self = this.membership.id;
    if (self === undefined || message.from === self) return;
    if ('topic' in message) {
      await this.handle(message.topic);
      this.send({ from: self, serial: message.serial, to: message.from });
      return;
    }
    const open = this.open.get(message.serial);
    if (open?.message.from === message.to && open.waitingFor.delete(message.from) && open.waitingFor.size === 0)
      open.finish();
  }

  /** Stops waiting for replicas that are gone, and asks the others again: a message is lost with its connection. */
  review(): void {
    const present = new Set(this.membership.members.map(({ id }) => id));
    for (const open of this.open.values()) {
      for (const id of open.waitingFor) if (!present.has(id)) open.waitingFor.delete(id);
      if (open.waitingFor.size === 0) open.finish();
      else this.send(open.message);
    }
  }

  private send(message: Message): void {
    this.unsent.add(JSON.stringify(message));
    this.sending ??= this.sendAll();
  }

  /** One statement at a time carries all that waits, so that a renewal of the lease never queues behind many. */
  private async sendAll(): Promise<void> {
    do {
      const values = [CHANNEL, [...this.unsent]];
      this.unsent.clear();
      // A failure here is a lost connection, after which `review` sends again.
      await this.connection()
        ?.query({ name: 'announce', text: 'SELECT pg_notify($1, message) FROM unnest($2::text[]) message', values })
        .catch(() => undefined);
    } while (this.unsent.size > 0);
    this.sending = undefined;
  }
}
