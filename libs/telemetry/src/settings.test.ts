import { expect, it } from 'vitest';
import { Settings } from '#runtime';
import { readTelemetrySettings } from './settings.js';

const read = (env: Record<string, string>) => readTelemetrySettings(new Settings(env));

it('reads brokers and SASL as people write them', () => {
  const env = {
    KAFKA_BROKERS: 'a:1, b:2,',
    KAFKA_SASL_MECHANISM: 'SCRAM-SHA-512',
    KAFKA_USERNAME: 'u',
    KAFKA_PASSWORD: 'p',
  };
  expect(read(env).kafka).toMatchObject({ brokers: ['a:1', 'b:2'], ssl: false, sasl: { mechanism: 'scram-sha-512' } });
});

it('takes a login out of a URL, so that it is never shown', () => {
  expect(read({ ELASTICSEARCH_URL: 'https://e:p%40ss@es:9200/', KIBANA_URL: 'http://k:s@kb/base/' })).toMatchObject({
    elasticsearch: { url: 'https://es:9200', login: { username: 'e', password: 'p@ss' } },
    kibana: { url: 'http://kb/base', publicUrl: 'http://kb/base', login: { username: 'k' } },
  });
});

it.each([
  [{ KAFKA_BROKERS: 'kafka' }, 'KAFKA_BROKERS must look like host:9092'],
  [{ KAFKA_BROKERS: 'kafka:99999' }, 'KAFKA_BROKERS must look like host:9092'],
  [{ KAFKA_BROKERS: 'k:1', KAFKA_USERNAME: 'u' }, 'KAFKA_USERNAME and KAFKA_PASSWORD must be set together'],
  [{ KAFKA_BROKERS: 'k:1', KAFKA_TLS_CA: '/no/such/file' }, 'KAFKA_TLS_CA must name a PEM file'],
  [{ ELASTICSEARCH_URL: 'es:9200' }, 'ELASTICSEARCH_URL must look like'],
  [{ DAYMARK_TELEMETRY_DAYS: '0' }, 'DAYMARK_TELEMETRY_DAYS must be a whole number'],
])('refuses %o', (env, message) => {
  expect(() => read(env)).toThrow(message);
});
