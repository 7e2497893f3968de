import { z } from 'zod';
import { MASK } from '#datastore';
import { YangError } from '#yang';
import { MAX_PASSWORD_LENGTH } from './passwords.js';
import type { Grant, User } from './tables.js';

const MAX_TEXT = 256;

const anyText = (max: number): z.ZodString =>
  z
    .string({ error: ({ input }) => (input === undefined || input === null ? 'is required' : 'must be a string') })
    .max(max, { error: `must have at most ${max} characters` })
    .regex(/^[^\0\p{Surrogate}]*$/u, { error: 'must be valid text, with no NUL' });

const text = anyText(MAX_TEXT);

/** `@` would make ids ambiguous, and HTTP Basic cannot carry a `:` in a name. */
const name = text
  .min(1, { error: 'must not be empty' })
  .regex(/^[^@\p{Cc}]*$/u, { error: 'must not contain "@" or a control character' })
  .regex(/^(?!\.\.?$)/, { error: 'must not be "." or ".."' });
const loginName = name.regex(/^[^:]*$/, { error: 'must not contain ":"' });

const flag = z
  .literal([true, false, 1, 0, 'true', 'false', '1', '0'], { error: 'must be true, false, 1 or 0' })
  .transform((value) => [true, 1, 'true', '1'].includes(value));

export const Password = anyText(MAX_PASSWORD_LENGTH).min(1, { error: 'must not be empty' });
const madeByServer = z.null({ error: 'must not be given: it is made from the name' }).optional();

const body = <Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> =>
  z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `has the unknown field ${JSON.stringify(issue.keys[0]?.slice(0, MAX_TEXT))}; the fields are ${Object.keys(shape).join(', ')}`
        : 'must be a JSON object',
  });

/** So that a record which was read can be sent back. */
const ignored = anyText(3 * MAX_TEXT).nullish();

const userFields = {
  description: text.nullish(),
  email: text.nullish(),
  enabled: flag.nullish(),
  password: Password.nullish(),
  salt: text.nullish(),
};
const domainFields = { description: text.nullish(), enabled: flag.nullish() };

export const NewUser = body({ userid: madeByServer, name: loginName, domainid: text, ...userFields });
export const UserChange = body({
  userid: ignored,
  name: text.nullish(),
  domainid: ignored,
  ...userFields,
  oldpassword: Password.nullish(),
});
export const NewRole = body({ roleid: madeByServer, name, domainid: text, description: text.nullish() });
export const RoleChange = body({
  roleid: ignored,
  name: text.nullish(),
  domainid: ignored,
  description: text.nullish(),
});
export const NewDomain = body({ domainid: madeByServer, name: loginName, ...domainFields });
export const DomainChange = body({ domainid: ignored, name: loginName.nullish(), ...domainFields });
export const NewGrant = body({
  grantid: madeByServer,
  roleid: anyText(3 * MAX_TEXT),
  domainid: ignored,
  userid: ignored,
});
export const Claim = body({ username: anyText(3 * MAX_TEXT), userpwd: Password });

/** A refusal names the field but never its value, which may be a password. */
export function parseInput<T>(schema: z.ZodType<T>, input: unknown, whole = 'the body'): T {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) => `${path.join('.') || whole} ${message}`);
  throw new YangError('invalid-value', '', problems.join('; '));
}

export type UserRecord = Omit<User, 'enabled' | 'passwordHash' | 'stamp'> & {
  readonly enabled: 0 | 1;
  readonly password: typeof MASK;
  readonly salt: typeof MASK;
};

export function userRecord({ userid, name, description, enabled, email, domainid }: User): UserRecord {
  return { userid, name, description, enabled: enabled ? 1 : 0, email, password: MASK, salt: MASK, domainid };
}

export type GrantRecord = Grant & { readonly grantid: string };

export function grantRecord({ domainid, userid, roleid }: Grant): GrantRecord {
  return { grantid: `${userid}@${roleid}@${domainid}`, domainid, userid, roleid };
}
