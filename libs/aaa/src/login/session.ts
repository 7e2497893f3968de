import type { Caller } from '#yang-data';
import type { Directory } from '../identity/directory.js';
import type { Standing } from '../identity/identities.js';

/** What is known of a token that was presented. All sessions of one token share this. */
export interface LiveToken {
  readonly hash: string;
  readonly loggedInAt: number;
  readonly expiresAt: number;
  revoked: boolean;
}

/** A caller who has proved who they are. Its private parts stay out of logs and copies. */
export class Session implements Caller {
  readonly id: string;
  readonly roles: readonly string[];
  readonly #standing: Standing;
  readonly #directory: Pick<Directory, 'current'>;
  readonly #token: LiveToken | undefined;
  #upheldAt = -1;

  constructor(standing: Standing, directory: Pick<Directory, 'current'>, token?: LiveToken) {
    this.id = standing.userid;
    this.roles = standing.roles;
    this.#standing = standing;
    this.#directory = directory;
    this.#token = token;
  }

  get standing(): Standing {
    return this.#standing;
  }

  get token(): LiveToken | undefined {
    return this.#token;
  }

  /** False once the credential or the roles are no longer what they were. */
  get isValid(): boolean {
    const token = this.#token;
    if (token && (token.revoked || token.expiresAt <= Date.now())) return false;
    const { current } = this.#directory;
    if (this.#upheldAt === current.serial) return true;
    if (!current.upholds(this.#standing)) return false;
    this.#upheldAt = current.serial;
    return true;
  }
}
