import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { BASE_1_0, ClientSession, connectSsh, EMPTY_READ, NOTIFICATION_NS, parseSshKey } from '#netconf';
import { childElement } from '#yang-data';
import { type Peer, startPeer } from '../support/peers.js';

describe('our client against netconfd behind OpenSSH', () => {
  let peer: Peer;
  beforeAll(async () => void (peer = await startPeer('netconfd')));
  afterAll(() => peer.stop());

  const dial = (options = {}) =>
    connectSsh({
      host: '127.0.0.1',
      port: peer.port,
      credentials: { username: 'netconf', password: 'netconf' },
      ...options,
    });
  const lab = (session) => session.capabilities.modules.find(({ name }) => name === 'lab-device').namespace;
  const edit = (session, xml) =>
    session.command(
      `<edit-config><target><candidate/></target><config><device xmlns="${lab(session)}">${xml}</device></config></edit-config>`,
    );

  it.each([
    { framing: 'chunked', capabilities: undefined },
    { framing: 'end-of-message', capabilities: [BASE_1_0] },
  ])('pipelines requests with $framing framing', async ({ framing, capabilities }) => {
    const session = await ClientSession.open(await dial(), { capabilities });
    expect(session.framing).toBe(framing);
    expect(session.capabilities.has('candidate')).toBe(true);
    // Serving ietf-netconf corrupts netconfd's heap: after the second time or so it crashes.
    const names = session.capabilities.modules.map(({ name }) => name).filter((name) => name !== 'ietf-netconf');
    const monitoring = 'urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring';
    const texts = await Promise.all(
      names.map(async (name) => {
        const reply = await session.request(
          `<get-schema xmlns="${monitoring}"><identifier>${name}</identifier></get-schema>`,
        );
        return reply.content[0].text;
      }),
    );
    expect(texts.map((text) => /^\s*module ([\w-]+)/m.exec(text)?.[1])).toEqual(names);
    await session.close();
  });

  it('is answered in full when it asks far more at once than the device can buffer', async () => {
    const session = await ClientSession.open(await dial());
    const replies = await Promise.all(Array.from({ length: 2000 }, () => session.request(EMPTY_READ)));
    expect(replies.filter(({ content }) => content[0].name === 'data')).toHaveLength(2000);
    await session.close();
  });

  it('gets an answer to the first request of each of many new sessions', async () => {
    const key = parseSshKey(readFileSync(peer.facts.key, 'utf8'));
    for (let round = 0; round < 10; round++) {
      const session = await ClientSession.open(await dial({ credentials: { username: 'netconf', key } }));
      expect((await session.request(EMPTY_READ)).content[0].name).toBe('data');
      await session.close();
    }
  });

  it('passes on errors and notifications', async () => {
    const session = await ClientSession.open(await dial());
    const events = [];
    session.onNotification = ({ body }) => events.push(body);
    await session.command(`<create-subscription xmlns="${NOTIFICATION_NS}"/>`);
    await expect(edit(session, '<nonsense/>')).rejects.toMatchObject({ tag: 'unknown-element' });
    await edit(session, '<hostname>edge</hostname>');
    await session.command('<commit/>');
    await expect.poll(() => events.map(({ name }) => name)).toContain('netconf-config-change');
    const change = events.find(({ name }) => name === 'netconf-config-change');
    expect(childElement(childElement(change, 'changed-by'), 'session-id').text).toBe(`${session.id}`);
    await session.close();
  });

  it('fails open requests when the device hangs up on malformed XML', async () => {
    const session = await ClientSession.open(await dial());
    await expect(session.request('<get><</get>')).rejects.toMatchObject({ reason: 'closed', sent: true });
  });

  it('tells a wrong password from a refused host key and from algorithms', async () => {
    const credentials = { username: 'netconf', password: 'wrong' };
    await expect(dial({ credentials })).rejects.toMatchObject({ reason: 'authentication' });
    await expect(dial({ verifyHostKey: () => false })).rejects.toMatchObject({ reason: 'host-key' });
    await expect(dial({ algorithms: { cipher: ['aes128-cbc'] } })).rejects.toMatchObject({
      reason: 'algorithms',
      offer: { kind: 'cipher', algorithms: expect.arrayContaining(['aes128-ctr']) },
    });
  });

  it('reports the host key as OpenSSH knows it', async () => {
    const transport = await dial();
    expect(readFileSync(peer.facts.known_hosts, 'utf8')).toContain(`ssh-ed25519 ${transport.hostKey.base64}`);
    transport.destroy();
  });
});
