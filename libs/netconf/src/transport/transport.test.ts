import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Authority } from '../../../../test/support/certificates.js';
import {
  callHome,
  ClientSession,
  connectSsh,
  connectTcp,
  connectTls,
  Device,
  DeviceModel,
  EMPTY_READ,
} from '../index.js';
import { type Access, hostKeysFromSeed, listen, parseSshKey, type Quirk, type Transport } from '../index.js';

const host = '127.0.0.1';
const credentials = { username: 'admin', password: 'secret' };
const ssh = { protocol: 'ssh', hostKeys: hostKeysFromSeed('test'), ...credentials } as const;
const authority = new Authority();
const tls = { protocol: 'tls', credentials: authority.issue('device') } as const;
const model = new DeviceModel({ sources: [] });

async function serve(access: Access, ...quirks: Quirk[]) {
  const device = new Device(quirks.length ? new DeviceModel({ sources: [], quirks }) : model);
  const listener = await listen(device, { ...access, port: 0 });
  onTestFinished(() => listener.close());
  return { host, port: listener.port };
}

async function plainServer(onSocket: (socket: Socket) => void) {
  const server = createServer((socket) => {
    onTestFinished(() => void socket.destroy());
    onSocket(socket.on('error', () => undefined));
  }).listen(0, host);
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return { host, port: (server.address() as AddressInfo).port, server };
}

async function works<T extends Transport>(connecting: Promise<T>): Promise<T> {
  const session = await ClientSession.open(await connecting);
  expect((await session.request(EMPTY_READ)).content[0].name).toBe('data');
  await session.close();
  return session.transport;
}

describe('SSH', () => {
  it('tries passwords in turn, and reports what was agreed', async () => {
    const transport = await works(
      connectSsh({ ...(await serve(ssh)), credentials: { username: 'admin', password: ['old', 'secret'] } }),
    );
    expect(transport).toMatchObject({ authentication: 'password', negotiated: { cipher: 'aes128-gcm@openssh.com' } });
    expect(transport.hostKey.base64).toBe(hostKeysFromSeed('test')[0].getPublicSSH().toString('base64'));
  });

  it('answers keyboard-interactive with the password', async () => {
    const at = await serve(ssh, 'keyboard-interactive');
    expect((await works(connectSsh({ ...at, credentials }))).authentication).toBe('keyboard-interactive');
  });

  it.each([
    ['ed25519', {}],
    ['ec', { namedCurve: 'P-384' }],
    ['rsa', { modulusLength: 2048 }],
  ])('logs in with an encrypted PKCS #8 %s key', async (type, options) => {
    const { privateKey } = generateKeyPairSync(type as 'rsa', options as never);
    const text = privateKey.export({ type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase: 'p' }) as string;
    expect(() => parseSshKey(text, 'wrong')).toThrow(/cannot be read/);
    const key = parseSshKey(text, 'p');
    const authorizedKeys = [`${key.type} ${key.getPublicSSH().toString('base64')}`];
    const at = await serve({ ...ssh, authorizedKeys });
    await works(connectSsh({ ...at, credentials: { username: 'admin', key } }));
    const stranger = { username: 'admin', key: hostKeysFromSeed('stranger')[0] };
    await expect(connectSsh({ ...at, credentials: stranger })).rejects.toMatchObject({ reason: 'authentication' });
  });

  it('names a wrong password without repeating it', async () => {
    const failure = await connectSsh({
      ...(await serve(ssh)),
      credentials: { username: 'admin', password: 'hunter2' },
    }).catch((error) => error);
    expect(failure.reason).toBe('authentication');
    expect(failure.message).not.toContain('hunter2');
  });

  it('asks for no credentials when the host key is refused', async () => {
    let asked = false;
    const connecting = connectSsh({
      ...(await serve(ssh)),
      verifyHostKey: async () => false,
      credentials: () => ((asked = true), credentials),
    });
    await expect(connecting).rejects.toMatchObject({ reason: 'host-key', message: expect.stringContaining('SHA256:') });
    expect(asked).toBe(false);
  });

  it.each([
    { quirk: 'sha1-kex', kind: 'kex', algorithms: ['diffie-hellman-group14-sha1'] },
    { quirk: 'cbc-ciphers', kind: 'cipher', algorithms: ['aes128-cbc', 'aes256-cbc'] },
  ] as const)('takes $quirk only on request, and says what was offered', async ({ quirk, kind, algorithms }) => {
    const at = await serve(ssh, quirk);
    await expect(connectSsh({ ...at, credentials })).rejects.toMatchObject({
      reason: 'algorithms',
      offer: { kind, algorithms },
    });
    await works(connectSsh({ ...at, credentials, algorithms: { [kind]: algorithms } }));
  });

  it('refuses an algorithm that it does not have', async () => {
    const connecting = connectSsh({ ...(await serve(ssh)), credentials, algorithms: { cipher: ['rot13'] } });
    await expect(connecting).rejects.toMatchObject({ reason: 'settings', message: expect.stringContaining('rot13') });
  });
});

describe('TLS', () => {
  it('authenticates both sides', async () => {
    const transport = await works(connectTls({ ...(await serve(tls)), credentials: authority.issue('controller') }));
    expect(transport.certificate.subject).toBe('CN=device');
  });

  it("trusts a device's own certificate without its authority", async () => {
    const credentials = { ...authority.issue('controller'), trusted: [tls.credentials.certificate] };
    await works(connectTls({ ...(await serve(tls)), credentials }));
  });

  it('refuses a device that nobody vouches for, or that has another name', async () => {
    const at = await serve(tls);
    await expect(connectTls({ ...at, credentials: new Authority().issue('c') })).rejects.toMatchObject({
      reason: 'host-key',
    });
    await expect(connectTls({ ...at, host: 'localhost', credentials: authority.issue('c') })).rejects.toMatchObject({
      reason: 'host-key',
      message: expect.stringContaining('is not for localhost'),
    });
  });

  it('gets no session with a certificate that the device does not trust', async () => {
    const credentials = { ...new Authority().issue('c'), trusted: [authority.certificate] };
    await expect(works(connectTls({ ...(await serve(tls)), credentials }))).rejects.toMatchObject({
      reason: 'closed',
    });
  });

  it('says when no version is in common', async () => {
    const at = await serve({ ...tls, credentials: { ...tls.credentials, minVersion: 'TLSv1.3' } });
    const credentials = { ...authority.issue('c'), maxVersion: 'TLSv1.2' as const };
    await expect(connectTls({ ...at, credentials })).rejects.toMatchObject({ reason: 'algorithms' });
  });
});

describe('any transport', () => {
  it('runs over plain TCP', async () => {
    await works(connectTcp(await serve({ protocol: 'tcp' })));
  });

  it.each([
    { access: ssh, take: (socket) => connectSsh({ socket, credentials }) },
    { access: tls, take: (socket) => connectTls({ socket, credentials: authority.issue('controller') }) },
  ])('takes a call over $access.protocol, and the next when that has ended', async ({ access, take }) => {
    const { port, server } = await plainServer(() => undefined);
    const caller = callHome(new Device(model), { ...access, host, port, retryMs: 10 });
    onTestFinished(() => caller.close());
    for (let call = 0; call < 2; call++) await works<Transport>(take((await once(server, 'connection'))[0]));
  });

  it('tells apart a closed port, silence, a hang-up, another protocol and an abort', async () => {
    const reason = (at, more = {}) => connectSsh({ ...at, credentials, ...more }).catch((error) => error.reason);
    const gone = await plainServer(() => undefined);
    await once(gone.server.close(), 'close');
    const silent = await plainServer(() => undefined);
    expect(await reason(gone)).toBe('refused');
    expect(await reason(silent, { timeoutMs: 50 })).toBe('timed-out');
    expect(await reason(silent, { signal: AbortSignal.abort() })).toBe('aborted');
    expect(await reason(await plainServer((socket) => socket.resume().end()))).toBe('closed');
    expect(await reason(await plainServer((socket) => socket.resume().end('HTTP/1.1 400 No\r\n\r\n')))).toBe(
      'protocol',
    );
    expect(await reason(await serve({ protocol: 'tcp' }))).toBe('protocol');
  });

  it('lets other work run while a device floods it', async () => {
    const total = 8 * 1024 * 1024;
    const transport = await connectTcp(await plainServer((socket) => socket.end(Buffer.alloc(total))));
    let [received, thisTurn, worstTurn] = [0, 0, 0];
    await new Promise<void>((resolve) => {
      const data = ({ length }) => {
        if (thisTurn === 0) setImmediate(() => (thisTurn = 0));
        received += length;
        worstTurn = Math.max(worstTurn, (thisTurn += length));
      };
      transport.start({ data, closed: () => resolve() });
    });
    expect(received).toBe(total);
    expect(worstTurn).toBeLessThanOrEqual(256 * 1024);
  });
});
