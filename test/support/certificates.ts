import { generateKeyPairSync, type KeyObject, randomBytes, sign } from 'node:crypto';
import type { TlsCredentials } from '#netconf';

function der(tag: number, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  const { length } = body;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}

const hex = (digits: string): Buffer => Buffer.from(digits, 'hex');
const sequence = (...parts: Buffer[]): Buffer => der(0x30, ...parts);
const nameOf = (common: string): Buffer =>
  sequence(der(0x31, sequence(hex('0603550403'), der(0x0c, Buffer.from(common)))));
const ECDSA_WITH_SHA256 = sequence(hex('06082a8648ce3d040302'));
const IS_AUTHORITY = sequence(hex('0603551d130101ff'), der(0x04, sequence(hex('0101ff'))));
const FOR_LOOPBACK = sequence(hex('0603551d11'), der(0x04, sequence(der(0x87, hex('7f000001')))));
const DAY_MS = 86_400_000;

function certify(subject: string, key: KeyObject, issuer: string, signer: KeyObject, extension: Buffer): string {
  const time = (ms: number): Buffer =>
    der(0x17, Buffer.from(`${new Date(ms).toISOString().replace(/\D/g, '').slice(2, 14)}Z`));
  const body = sequence(
    hex('a003020102'),
    der(0x02, hex('01'), randomBytes(8)),
    ECDSA_WITH_SHA256,
    nameOf(issuer),
    sequence(time(Date.now() - DAY_MS), time(Date.now() + DAY_MS)),
    nameOf(subject),
    key.export({ type: 'spki', format: 'der' }),
    der(0xa3, sequence(extension)),
  );
  const signed = sequence(body, ECDSA_WITH_SHA256, der(0x03, hex('00'), sign('sha256', body, signer)));
  return `-----BEGIN CERTIFICATE-----\n${signed.toString('base64').replace(/.{1,64}/g, '$&\n')}-----END CERTIFICATE-----\n`;
}

/** A new certificate authority, since Node alone has no way to make certificates. */
export class Authority {
  private readonly name = `authority ${randomBytes(4).toString('hex')}`;
  private readonly keys = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  readonly certificate = certify(this.name, this.keys.publicKey, this.name, this.keys.privateKey, IS_AUTHORITY);

  /** A key with a certificate for 127.0.0.1, which trusts this authority. */
  issue(commonName: string): TlsCredentials {
    const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    return {
      key: privateKey.export({ type: 'pkcs8', format: 'pem' }).toString(),
      certificate: certify(commonName, publicKey, this.name, this.keys.privateKey, FOR_LOOPBACK),
      trusted: [this.certificate],
    };
  }
}
