import { createHash, createPrivateKey, type KeyObject } from 'node:crypto';
import ssh2, { type ParsedKey } from 'ssh2';
import { ConnectError } from './failure.js';

/** A private key, parsed once for any number of connections. */
export type SshPrivateKey = ParsedKey;

export interface SshPublicKey {
  /** Such as `ssh-ed25519`. */
  readonly type: string;
  /** The key's blob, as in `known_hosts`. */
  readonly base64: string;
  /** As OpenSSH prints it: `SHA256:...`. */
  readonly fingerprint: string;
}

export function publicKeyOf(blob: Buffer): SshPublicKey {
  return {
    type: blob.toString('latin1', 4, 4 + blob.readUInt32BE(0)),
    base64: blob.toString('base64'),
    fingerprint: `SHA256:${createHash('sha256').update(blob).digest('base64').replace(/=+$/, '')}`,
  };
}

/** Reads the OpenSSH, PEM (PKCS #1, PKCS #8, SEC 1) and PuTTY formats. */
export function parseSshKey(text: string, passphrase?: string): SshPrivateKey {
  try {
    const isPkcs8 = /-----BEGIN (ENCRYPTED )?PRIVATE KEY-----/.test(text);
    const key = isPkcs8
      ? ssh2.utils.parseKey(sshKeyText(createPrivateKey({ key: text, passphrase: passphrase ?? '' })))
      : ssh2.utils.parseKey(text.trim(), passphrase || undefined);
    if (key instanceof Error) throw key;
    if (!key.isPrivateKey()) throw new Error('it is a public key');
    return key;
  } catch (cause) {
    throw new ConnectError('settings', `the private key cannot be read: ${(cause as Error).message}`, { cause });
  }
}

/** In a format that ssh2 reads, which PKCS #8 is not. */
export function sshKeyText(key: KeyObject): string {
  if (key.asymmetricKeyType !== 'ed25519') {
    return key.export({ format: 'pem', type: key.asymmetricKeyType === 'ec' ? 'sec1' : 'pkcs1' }).toString();
  }
  // The layout of PROTOCOL.key in OpenSSH, with no cipher and no comment.
  const { x, d } = key.export({ format: 'jwk' });
  const [point, seed] = [Buffer.from(x!, 'base64url'), Buffer.from(d!, 'base64url')];
  const blob = fields('ssh-ed25519', point);
  const secret = Buffer.concat([fields(0, 0), blob, fields(Buffer.concat([seed, point]), '')]);
  const padding = Buffer.from([1, 2, 3, 4, 5, 6, 7].slice(0, -secret.length & 7));
  const body = fields('none', 'none', '', 1, blob, Buffer.concat([secret, padding]));
  const base64 = Buffer.concat([Buffer.from('openssh-key-v1\0'), body]).toString('base64');
  const label = 'OPENSSH PRIVATE KEY';
  return `-----BEGIN ${label}-----\n${base64.replace(/.{1,70}/g, '$&\n')}-----END ${label}-----\n`;
}

/** RFC 4251 §5: `uint32` and `string`. */
function fields(...values: (number | string | Buffer)[]): Buffer {
  return Buffer.concat(
    values.flatMap((value) => {
      const word = Buffer.alloc(4);
      word.writeUInt32BE(typeof value === 'number' ? value : value.length);
      return typeof value === 'number' ? [word] : [word, Buffer.from(value)];
    }),
  );
}
