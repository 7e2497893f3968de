import { type IncomingHttpHeaders, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { Client, type Reply } from './controller.js';

export const POLICIES = '/restconf/data/aaa:http-authorization/policies';
export const ALL_ACTIONS = ['get', 'put', 'post', 'patch', 'delete'];

export const passwordOf = (name: string): string => `the password of ${name}`;

function insist(reply: Reply, ...statuses: number[]): Reply {
  if (statuses.includes(reply.status)) return reply;
  throw new Error(`expected ${statuses.join(' or ')}, got ${reply.status}: ${reply.text}`);
}

/** Makes a user in the domain `sdn` who holds the roles, and makes those too if need be. */
export async function addUser(admin: Client, name: string, ...roles: string[]): Promise<Client> {
  insist(await admin.post('/auth/v1/users', { name, domainid: 'sdn', password: passwordOf(name) }), 201);
  for (const role of roles) {
    insist(await admin.post('/auth/v1/roles', { name: role, domainid: 'sdn' }), 201, 409);
    insist(await admin.post(`/auth/v1/domains/sdn/users/${name}@sdn/roles`, { roleid: `${role}@sdn` }), 201);
  }
  return admin.as(name, passwordOf(name));
}

export function postForm(url: string, path: string, fields: Record<string, string>): Promise<Reply> {
  const type = { 'content-type': 'application/x-www-form-urlencoded' };
  return new Client(url, undefined).post(path, new URLSearchParams(fields).toString(), type);
}

export async function tokenFor(url: string, username: string, password = passwordOf(username)): Promise<string> {
  const reply = insist(await postForm(url, '/oauth2/token', { grant_type: 'password', username, password }), 201);
  return (reply.json as { access_token: string }).access_token;
}

export const withToken = (url: string, token: string): Client => new Client(url, `Bearer ${token}`);

/** A policy that gives each role its actions. With none, it closes the resource. */
export function policy(resource: string, actions: Record<string, string[]> = {}): { resource: string } {
  const permissions = Object.entries(actions).map(([role, allowed]) => ({ role, actions: allowed }));
  return { resource, ...(permissions.length > 0 && { permissions }) };
}

export async function setPolicies(admin: Client, ...policies: object[]): Promise<void> {
  insist(await admin.put(POLICIES, { 'aaa:policies': { policies } }), 201, 204);
}

export interface RawRequest {
  readonly method?: string;
  readonly authorization?: string;
  /** Another address of the loopback network, to be another client. */
  readonly from?: string;
}

/** Sends the path exactly as given: `fetch` would tidy it first. */
export function sendRaw(
  url: string,
  path: string,
  { method, authorization, from }: RawRequest,
): Promise<{ status: number; headers: IncomingHttpHeaders; text: string }> {
  return new Promise((resolve, reject) => {
    const options = { path, method, localAddress: from, headers: authorization ? { authorization } : {} };
    request(url, options, (response) => {
      text(response).then(
        (body) => resolve({ status: response.statusCode!, headers: response.headers, text: body }),
        reject,
      );
    })
      .on('error', reject)
      .end();
  });
}
