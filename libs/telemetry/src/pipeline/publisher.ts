import { randomBytes } from 'node:crypto';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Audit } from '#aaa';
import { Mounts, type MountStatus } from '#mounts';
import { TOPICS } from '../events/event.js';
import { Pipeline } from './pipeline.js';
import type { Message } from './sink.js';

const TOPIC_NAME = /^(?!\.\.?$)[\w.-]{1,249}$/;

function notice(topic: string, key: string, time: Date, facts: object): Message {
  const event = randomBytes(16).toString('base64url');
  return { topic, key, value: JSON.stringify({ '@timestamp': time, event, ...facts }) };
}

export const mountNotice = ({ nodeId: device, status, message }: MountStatus): Message =>
  notice(TOPICS.mounts, device, new Date(), { device, status, message });

/** Publishes on Kafka through the spool, so that a message outlives an outage of the broker and a restart. */
@Injectable()
export class Publisher implements OnModuleInit {
  constructor(
    private readonly pipeline: Pipeline,
    private readonly mounts: Mounts,
    private readonly audit: Audit,
  ) {}

  get hasKafka(): boolean {
    return this.pipeline.mode === 'kafka';
  }

  /**
   * Sends the value as JSON, at least once and in order for its key. The topic is created if it is absent.
   * False if there is no Kafka, or if the message was dropped: it is over 512 KB, or the spool is full.
   */
  publish(topic: string, key: string, value: object): boolean {
    if (!TOPIC_NAME.test(topic)) throw new RangeError(`${JSON.stringify(topic)} cannot be the name of a Kafka topic`);
    return this.hasKafka && this.pipeline.notices!.push({ topic, key, value: JSON.stringify(value) });
  }

  onModuleInit(): void {
    const { notices } = this.pipeline;
    if (!notices) return;
    this.mounts.onStatus((status) => status.isEcho ?? notices.push(mountNotice(status)));
    this.audit.listen(({ time, ...facts }) => notices.push(notice(TOPICS.audit, facts.user, time, facts)));
  }
}
