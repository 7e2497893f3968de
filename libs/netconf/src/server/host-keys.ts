import { createECDH, createHash, createPrivateKey } from 'node:crypto';
import { parseSshKey, sshKeyText, type SshPrivateKey } from '../transport/ssh-keys.js';

/** What precedes the seed in the PKCS #8 form of an Ed25519 key (RFC 8410 §7). */
const ED25519_HEADER = Buffer.from('302e020100300506032b657004220420', 'hex');

/**
 * An Ed25519 and an ECDSA key that depend only on `seed`, so that a simulated device that restarts is still the one
 * that clients have pinned. Whoever knows the seed has the keys.
 */
export function hostKeysFromSeed(seed: string): SshPrivateKey[] {
  const secret = (purpose: string): Buffer => createHash('sha256').update(`${purpose} ${seed}`).digest();
  const curve = createECDH('prime256v1');
  curve.setPrivateKey(secret('ecdsa'));
  const point = curve.getPublicKey();
  const [x, y, d] = [point.subarray(1, 33), point.subarray(33), secret('ecdsa')].map((n) => n.toString('base64url'));
  return [
    createPrivateKey({ key: Buffer.concat([ED25519_HEADER, secret('ed25519')]), format: 'der', type: 'pkcs8' }),
    createPrivateKey({ key: { kty: 'EC', crv: 'P-256', x, y, d }, format: 'jwk' }),
  ].map((key) => parseSshKey(sshKeyText(key)));
}
