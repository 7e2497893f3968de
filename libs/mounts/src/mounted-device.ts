import type { Capabilities } from '#netconf';
import type { Schema } from '#yang';
import { type Invocation, type Path, type Target, validateOperation } from '#yang-data';
import type { Channel } from './target/channel.js';
import { FixedSchemaChannel } from './target/fixed-schema-channel.js';
import { NetconfTarget, type TargetPolicy } from './target/netconf-target.js';
import { operationXml } from './target/operations.js';
import { schemalessSchema, SchemalessTarget } from './target/schemaless-target.js';
import { type TurnOptions, writableDatastore, type WritableDatastore, WriteTurn } from './target/write-turn.js';

/** A device for as long as one connection and one schema last. After either changes it is a new object. */
export class MountedDevice {
  readonly schema: Schema;
  /** It checks nobody's rights. To act for a caller, use `Targets.open(device.path)`. */
  readonly target: Target;
  private readonly channel: Channel;

  constructor(
    readonly nodeId: string,
    /** Its node in the datastore. */
    readonly path: Path,
    channel: Channel,
    private readonly policy: TargetPolicy,
  ) {
    this.channel = new FixedSchemaChannel(channel);
    this.schema = channel.schema;
    this.target = new (this.schema === schemalessSchema() ? SchemalessTarget : NetconfTarget)(this.channel, policy);
  }

  /** False when another replica holds the session. Work that must be done once for each device is for the holder. */
  get isLocal(): boolean {
    return !this.channel.isForwarded;
  }

  get capabilities(): Capabilities {
    return this.channel.capabilities;
  }

  /** Where edits go; nothing if the device cannot be configured. */
  get writable(): WritableDatastore | undefined {
    return writableDatastore(this.channel);
  }

  /**
   * For an operation that concerns the session it comes by, such as a watchdog's reset: sends it on each session that
   * this process has opened for a subscription, and discards the outputs. `target.invoke` is for the main session.
   */
  async invokeOnStreamSessions(invocation: Invocation): Promise<void> {
    validateOperation(invocation.input, { path: invocation.path });
    await this.channel.requestOnStreamSessions?.(operationXml(invocation));
  }

  /** Keeps every other writer out, `target.edit` included, until `release` is called. Reads go on. */
  takeTurn({ warn }: Pick<TurnOptions, 'warn'> = {}): Promise<WriteTurn> {
    return WriteTurn.take(this.channel, { lock: this.policy.mayLock(), warn });
  }
}
