export type { Reply } from './client/reply.js';
export { NoReplyError, type RequestOptions } from './client/requests.js';
export * from './client/session.js';
export { ConnectError, type ConnectFailure, type SshAlgorithmKind } from './transport/failure.js';
export { DEFAULT_SSH_ALGORITHMS, type SshAlgorithms } from './transport/ssh-algorithms.js';
export { parseSshKey, type SshPrivateKey, type SshPublicKey } from './transport/ssh-keys.js';
export * from './transport/ssh.js';
export { connectTcp, type Endpoint } from './transport/tcp.js';
export {
  connectTls,
  type PeerCertificate,
  type TlsCredentials,
  type TlsOptions,
  type TlsTransport,
} from './transport/tls.js';
export type { Receiver, Transport } from './transport/transport.js';
export {
  BASE_1_0,
  BASE_1_1,
  Capabilities,
  type ModuleCapability,
  NETCONF_NS,
  NOTIFICATION_NS,
  parseModuleCapability,
} from './wire/capabilities.js';
export type { Framing } from './wire/framing.js';
