import { randomBytes } from 'node:crypto';
import { hash, verify } from '@node-rs/argon2';

export const MAX_PASSWORD_LENGTH = 256;

/** The library's default variant, argon2id. */
const COST = { memoryCost: 19_456, timeCost: 2, parallelism: 1 };

export const hashPassword = (password: string): Promise<string> => hash(password, COST);

/** Takes as long when there is no hash, so that the time does not tell which users exist. */
export async function verifyPassword(stored: string | null | undefined, password: string): Promise<boolean> {
  if (stored) return verify(stored, password);
  await hashPassword(password);
  return false;
}

/** 120 random bits, in characters that no shell or URL treats specially. */
export const generatePassword = (): string => randomBytes(15).toString('hex');
