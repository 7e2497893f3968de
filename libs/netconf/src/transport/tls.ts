import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { connect, createSecureContext, type SecureContext, type SecureVersion, type TLSSocket } from 'node:tls';
import { ConnectError } from './failure.js';
import { type Endpoint, establish } from './tcp.js';
import { StreamTransport, type Transport } from './transport.js';

/** All in PEM. Pass the same object for many connections, and it is parsed once. */
export interface TlsCredentials {
  readonly key: string;
  /** Our certificate, followed by its chain. */
  readonly certificate: string;
  /** Authorities, or the peers' own certificates. The system's authorities are never trusted. */
  readonly trusted: readonly string[];
  /** Defaults to TLS 1.2. */
  readonly minVersion?: SecureVersion;
  readonly maxVersion?: SecureVersion;
}

export interface PeerCertificate {
  readonly certificate: X509Certificate;
  /** Why it is not vouched for by `trusted`; nothing if it is. */
  readonly untrusted: string | undefined;
  /** Whether it names the host that was dialled, or is itself among `trusted` (RFC 7589 §6). */
  readonly identified: boolean;
}

export type TlsOptions = Endpoint & {
  readonly credentials: TlsCredentials;
  /** Replaces the rule that the certificate is trusted and, unless the device called home, identifies the host. */
  readonly verifyCertificate?: (peer: PeerCertificate) => boolean | Promise<boolean>;
};

export interface TlsTransport extends Transport {
  readonly certificate: X509Certificate;
}

const parsed = new WeakMap<TlsCredentials, { context: SecureContext; pinned: ReadonlySet<string> }>();

export function parseCredentials(credentials: TlsCredentials): { context: SecureContext; pinned: ReadonlySet<string> } {
  let result = parsed.get(credentials);
  if (result) return result;
  const { key, certificate: cert, trusted, minVersion = 'TLSv1.2', maxVersion } = credentials;
  try {
    const context = createSecureContext({ key, cert, ca: [...trusted], minVersion, maxVersion });
    result = { context, pinned: new Set(trusted.map((pem) => new X509Certificate(pem).fingerprint256)) };
  } catch (cause) {
    const message = `the TLS key or certificates cannot be used: ${(cause as Error).message}`;
    throw new ConnectError('settings', message, { cause });
  }
  parsed.set(credentials, result);
  return result;
}

/** Judges the certificate of the other side, once the handshake is done. Nothing if it showed none. */
export function peerOf(socket: TLSSocket, credentials: TlsCredentials, host?: string): PeerCertificate | undefined {
  const certificate = socket.getPeerX509Certificate();
  if (!certificate) return undefined;
  const pinned = parseCredentials(credentials).pinned.has(certificate.fingerprint256);
  const now = Date.now();
  const current = Date.parse(certificate.validFrom) <= now && now <= Date.parse(certificate.validTo);
  const named = host !== undefined && Boolean(isIP(host) ? certificate.checkIP(host) : certificate.checkHost(host));
  const trusted = socket.authorized || (pinned && current);
  return {
    certificate,
    untrusted: trusted ? undefined : String(socket.authorizationError),
    identified: pinned || named,
  };
}

/** NETCONF over TLS with mutual authentication (RFC 7589). We are the TLS client even when the device called. */
export function connectTls(options: TlsOptions): Promise<TlsTransport> {
  const { credentials, verifyCertificate } = options;
  const host = 'host' in options ? options.host : undefined;
  const admit = async (peer: PeerCertificate | undefined): Promise<X509Certificate> => {
    if (!peer) throw new ConnectError('host-key', 'the device showed no certificate');
    const { certificate, untrusted, identified } = peer;
    if (await (verifyCertificate?.(peer) ?? (!untrusted && (identified || host === undefined)))) return certificate;
    const fault = untrusted ? `is not trusted (${untrusted})` : verifyCertificate ? 'is refused' : `is not for ${host}`;
    throw new ConnectError('host-key', `the device's certificate ${certificate.fingerprint256} ${fault}`);
  };
  return establish(options, (handshake) => {
    handshake.awaiting('TLS handshake');
    const secure = connect({
      socket: handshake.socket,
      secureContext: parseCredentials(credentials).context,
      servername: host === undefined || isIP(host) ? undefined : host,
      // `admit` decides instead, before a byte of NETCONF is sent or read.
      rejectUnauthorized: false,
      checkServerIdentity: () => undefined,
    });
    const fail = (error: unknown): void => {
      handshake.fail(error);
      secure.destroy();
    };
    secure.on('error', fail).once('secureConnect', () => {
      const transport = new StreamTransport('tls', secure);
      const peer = peerOf(secure, credentials, host);
      // This runs inside OpenSSL's read. Destroying the socket underneath before that returns crashes Node.
      setImmediate(() => {
        admit(peer).then((certificate) => handshake.succeed(Object.assign(transport, { certificate })), fail);
      });
    });
  });
}
