import type { Kafka, KafkaConfig } from 'kafkajs';
import type { Logger } from '#runtime';
import type { KafkaSettings } from '../settings.js';
import { mendIdleTimer } from './idle-timer.js';
import { mendProduceEncoding } from './produce-encoding.js';

const CONNECT_TIMEOUT_MS = 3000;
const REQUEST_TIMEOUT_MS = 15_000;

/** Loads kafkajs, which a controller without Kafka never pays for. */
export async function openKafka({ brokers, ssl, sasl }: KafkaSettings, log: Logger): Promise<Kafka> {
  const { default: kafkajs } = await import('kafkajs');
  mendIdleTimer();
  mendProduceEncoding();
  return new kafkajs.Kafka({
    clientId: 'daymark',
    brokers,
    ssl,
    sasl: sasl as KafkaConfig['sasl'],
    connectionTimeout: CONNECT_TIMEOUT_MS,
    requestTimeout: REQUEST_TIMEOUT_MS,
    // Enough to follow a change of leader. An outage is waited out by the caller, which also reports it.
    retry: { retries: 3, initialRetryTime: 100, maxRetryTime: 1000 },
    logLevel: kafkajs.logLevel.WARN,
    logCreator: () => (entry) => log.debug({ detail: entry.log.message }, 'kafkajs says'),
  });
}
