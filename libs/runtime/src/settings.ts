import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { StartupError } from './startup-error.js';

export type Environment = Readonly<Record<string, string | undefined>>;

/** A whole number in a range, for `Settings.read`. */
export function integerSetting(min: number, max: number, fallback: number): z.ZodType<number> {
  const error = `must be a whole number from ${min} to ${max}`;
  const digits = z.string().trim().regex(/^\d+$/, { error });
  return digits.transform(Number).pipe(z.number().min(min, { error }).max(max, { error })).default(fallback);
}

/** One of a few words, for `Settings.read`. */
export function choiceSetting<const T extends string>(choices: readonly [T, ...T[]]): z.ZodType<T> {
  return z.enum(choices, { error: `must be one of ${choices.join(', ')}` });
}

function defaultDataDir(env: Environment): string {
  if (process.getuid?.() === 0) return '/var/lib/daymark';
  if (process.platform === 'darwin') return join(homedir(), 'Library/Application Support/daymark');
  return join(env.XDG_STATE_HOME || join(homedir(), '.local/state'), 'daymark');
}

const CORE = {
  DAYMARK_HOST: z
    .string()
    .trim()
    .regex(/^[\w.:%-]+$/, { error: 'must be an IP address or a host name' })
    .default('127.0.0.1'),
  DAYMARK_PORT: integerSetting(0, 65_535, 8888),
  DAYMARK_DATA_DIR: z.string().optional(),
  DAYMARK_MODELS_DIR: z.string().optional(),
  DAYMARK_SYSTEM_CONFIG: z.string().optional(),
  DAYMARK_SCHEMA_MOUNTS: z.string().optional(),
  DAYMARK_SECRET_KEY: z
    .string()
    .trim()
    .regex(/^[\da-f]{64}$/i, { error: 'must be 64 hex digits' })
    .optional(),
  DATABASE_URL: z
    .string()
    .trim()
    .regex(/^postgres(ql)?:\/\//, { error: 'must look like postgres://user:password@host:5432/database' })
    .optional(),
};

/** The environment variables. Each feature reads its own in its constructor, so that all are checked at start-up. */
export class Settings {
  readonly host: string;
  readonly port: number;
  readonly dataDir: string;
  readonly modelsDir: string | undefined;
  readonly systemFile: string | undefined;
  readonly schemaMounts: string | undefined;
  readonly secretKey: string | undefined;
  readonly databaseUrl: string | undefined;

  constructor(private readonly env: Environment = process.env) {
    const core = this.read(CORE);
    this.host = core.DAYMARK_HOST;
    this.port = core.DAYMARK_PORT;
    this.dataDir = resolve(core.DAYMARK_DATA_DIR ?? defaultDataDir(env));
    this.modelsDir = core.DAYMARK_MODELS_DIR && resolve(core.DAYMARK_MODELS_DIR);
    this.systemFile = core.DAYMARK_SYSTEM_CONFIG;
    this.schemaMounts = core.DAYMARK_SCHEMA_MOUNTS;
    this.secretKey = core.DAYMARK_SECRET_KEY;
    this.databaseUrl = core.DATABASE_URL;
  }

  /** An empty variable counts as unset. A refusal names the setting but not its value, which may be a secret. */
  read<Shape extends z.ZodRawShape>(shape: Shape): z.output<z.ZodObject<Shape>> {
    const values = Object.fromEntries(Object.keys(shape).map((name) => [name, this.env[name] || undefined]));
    const result = z.object(shape).safeParse(values);
    if (result.success) return result.data;
    throw new StartupError(result.error.issues.map(({ path, message }) => `${String(path[0])} ${message}`).join('; '));
  }
}
