import type { Algorithms } from 'ssh2';
import { ConnectError, type SshAlgorithmKind } from './failure.js';

/** Each list that is given replaces the default one, in order of preference. */
export type SshAlgorithms = { readonly [Kind in SshAlgorithmKind]?: readonly string[] };

/** SHA-1 key exchange, CBC ciphers, MD5 and DSA are offered only on request. */
export const DEFAULT_SSH_ALGORITHMS: Required<SshAlgorithms> = {
  kex: [
    // Through node:crypto this is the cheapest, since ssh2 encodes and parses its Curve25519 keys as DER.
    'ecdh-sha2-nistp256',
    'curve25519-sha256',
    'curve25519-sha256@libssh.org',
    'ecdh-sha2-nistp384',
    'ecdh-sha2-nistp521',
    // Node knows these groups; it would spend seconds testing the prime of a negotiated one.
    'diffie-hellman-group14-sha256',
    'diffie-hellman-group16-sha512',
    'diffie-hellman-group15-sha512',
    'diffie-hellman-group17-sha512',
    'diffie-hellman-group18-sha512',
    'diffie-hellman-group-exchange-sha256',
  ],
  hostKey: [
    'ssh-ed25519',
    'ecdsa-sha2-nistp256',
    'ecdsa-sha2-nistp384',
    'ecdsa-sha2-nistp521',
    'rsa-sha2-512',
    'rsa-sha2-256',
    'ssh-rsa',
  ],
  cipher: [
    'aes128-gcm@openssh.com',
    'aes256-gcm@openssh.com',
    'aes128-ctr',
    'aes192-ctr',
    'aes256-ctr',
    'chacha20-poly1305@openssh.com',
  ],
  mac: [
    'hmac-sha2-256-etm@openssh.com',
    'hmac-sha2-512-etm@openssh.com',
    'hmac-sha2-256',
    'hmac-sha2-512',
    'hmac-sha1-etm@openssh.com',
    'hmac-sha1',
  ],
};

export function algorithmsFor(choice: SshAlgorithms = {}): Algorithms {
  const list = (kind: SshAlgorithmKind): string[] => [
    ...(choice[kind]?.length ? choice[kind] : DEFAULT_SSH_ALGORITHMS[kind]),
  ];
  const lists = { kex: list('kex'), serverHostKey: list('hostKey'), cipher: list('cipher'), hmac: list('mac') };
  return { ...lists, compress: ['none', 'zlib@openssh.com', 'zlib'] } as Algorithms;
}

/** By the words of ssh2's error: the kind, its name, and its place among the name-lists of RFC 4253 §7.1. */
const MISMATCHES: readonly (readonly [string, SshAlgorithmKind, string, number])[] = [
  ['key exchange', 'kex', 'key exchange', 0],
  ['host key', 'hostKey', 'host key', 1],
  ['C->S cipher', 'cipher', 'encryption', 2],
  ['S->C cipher', 'cipher', 'encryption', 3],
  ['C->S MAC', 'mac', 'MAC', 4],
  ['S->C MAC', 'mac', 'MAC', 5],
];

/** ssh2 does not tell what the device offered, so that is read from `opening`, the first bytes that it sent. */
export function mismatchOf(cause: Error, opening: Buffer): ConnectError | undefined {
  const found = MISMATCHES.find(([words]) => cause.message.includes(`no matching ${words}`));
  if (!found) return undefined;
  const [, kind, name, place] = found;
  const algorithms = nameListIn(opening, place).filter((each) => !/^(ext-info|kex-strict)-/.test(each));
  const message = `no ${name} algorithm is in common: the device offers ${algorithms.join(', ')}`;
  return new ConnectError('algorithms', message, { cause, offer: { kind, algorithms } });
}

function nameListIn(opening: Buffer, place: number): string[] {
  const version = /^SSH-.*\r?\n/m.exec(opening.toString('latin1'));
  if (!version) return [];
  // Past the packet's length, its padding length, the message number and the cookie.
  let at = version.index + version[0].length + 4 + 1 + 1 + 16;
  for (let skipped = 0; skipped < place && at + 4 <= opening.length; skipped++) at += 4 + opening.readUInt32BE(at);
  if (at + 4 > opening.length) return [];
  return opening.toString('latin1', at + 4, at + 4 + opening.readUInt32BE(at)).match(/[\w@.+=/-]+/g) ?? [];
}
