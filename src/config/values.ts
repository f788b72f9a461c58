import * as z from 'zod';
import { UserError } from '../base/errors.ts';
import { oneLine } from '../base/text.ts';
import { CLI_NAMES, type Key } from './keys.ts';
import type { Sources } from './sources.ts';

export const PROVIDER_NAMES = [...CLI_NAMES, 'acp', 'command'] as const;
export type ProviderName = (typeof PROVIDER_NAMES)[number];

/** A kind of setting: how its text is read, and how to describe a good one. */
export interface Kind<T> {
  schema: z.ZodType<T>;
  expected: string;
  /** The text may hold a password, so no error repeats it. */
  secret?: boolean;
}

const decimal = z
  .string()
  .regex(/^(\d+\.?\d*|\.\d+)$/)
  .transform(Number);
const kind = <T>(schema: z.ZodType<T>, expected: string): Kind<T> => ({ schema, expected });
const oneOf = <const T extends readonly [string, ...string[]]>(choices: T) =>
  kind<T[number]>(z.string().toLowerCase().pipe(z.enum(choices)), `one of ${choices.join(', ')}`);

export const TEXT = kind(z.string(), 'text');
export const SECONDS = kind(
  decimal.transform((seconds) => seconds * 1000),
  'a number of seconds',
);
export const TIMEOUT = kind(
  SECONDS.schema.refine((ms) => ms > 0),
  'a number of seconds above 0',
);
export const COUNT = kind(decimal.pipe(z.int().positive()), 'a whole number from 1');
export const CANDIDATES = kind(
  z
    .string()
    .regex(/^[2-5]$/)
    .transform(Number),
  'a whole number from 2 to 5',
);
export const USD = kind(
  z
    .string()
    .transform((text) => text.replace(/^\$/, ''))
    .pipe(decimal)
    .refine((usd) => usd > 0),
  'an amount in USD above 0, such as 2.50',
);
export const TOKENS = kind(
  z
    .string()
    .toLowerCase()
    .transform((text) => text.replace(/[,_ ](?=\d{3}(?!\d))/g, ''))
    .pipe(z.string().regex(/^(\d+|\d*\.?\d+ ?[km])$/))
    .transform((text) => Math.round(Number.parseFloat(text) * ({ k: 1e3, m: 1e6 }[text.at(-1)!] ?? 1)))
    .pipe(z.int().positive()),
  'a number of tokens, such as 300, 50k or 2M',
);
export const CLAUDE_EFFORT = oneOf(['low', 'medium', 'high', 'xhigh', 'max']);
export const CODEX_EFFORT = oneOf(['none', 'minimal', 'low', 'medium', 'high', 'xhigh', 'max']);
export const PORT = kind(decimal.pipe(z.int().max(65535)), 'a port from 0 to 65535');
export const PROVIDER = oneOf(PROVIDER_NAMES);
export const PERMISSIONS = oneOf(['full', 'workspace', 'sandbox']);
export const PROOF = oneOf(['full', 'basic']);
export const TOLERANCE = kind(
  z
    .string()
    .transform((text) => text.replace(/\s/g, '').replace('−', '-'))
    .pipe(z.string().regex(/^[+-](\d+\.?\d*|\.\d+)%?$/)),
  'a sign and an amount, such as +5%, -2% or +1000: a plus limits a rise and a minus a fall',
);
export const HTTP_URL = kind(z.url({ protocol: /^https?$/ }), 'an http or https URL');
export const CHAT_ID = kind(z.string().regex(/^(-?\d+|@\w+)$/), 'a numeric chat id (samocode doctor finds it)');
const words = z.string().transform((text) => text.split(/[\s,]+/).filter(Boolean));
export const USERS = kind(words, 'user ids or names');
export const LOGINS = kind(
  words
    .transform((all) => all.map((login) => login.replace(/^@/, '')))
    .pipe(z.array(z.string().regex(/^[\w.-]+(\[bot\])?$/))),
  'logins, separated by commas',
);
export const HOSTS = kind(
  words.pipe(
    z.array(
      z
        .string()
        .toLowerCase()
        .regex(/^(\*\.)?[\w-]+(\.[\w-]+)*(:\d{1,5})?$/),
    ),
  ),
  'host names with no https:// or path, separated by commas, such as example.com,*.example.org,localhost:5432',
);
export const PATHS = kind(
  z
    .string()
    .transform((text) => text.split(',').flatMap((entry) => entry.trim() || []))
    .pipe(z.array(z.string().regex(/^(~|\$HOME|\$\{HOME\})?\/[^*?[\]]+$/))),
  'absolute paths with no wildcards, separated by commas, such as ~/.m2,/var/cache/builds',
);
export const REDIS_URL: Kind<string> = {
  schema: z.url({ protocol: /^rediss?$/, hostname: /./ }),
  expected: 'a redis:// or rediss:// URL, with special characters in the password percent-encoded',
  secret: true,
};
/** Commas inside braces belong to the glob. */
export const GLOBS = kind(
  z.string().transform((text) =>
    text
      .split(/,(?![^{}]*\})/)
      .map((glob) => glob.trim())
      .filter(Boolean),
  ),
  'comma-separated globs',
);

/** `what` is the flag, or the file and key, that the text came from. */
export function readValue<T>({ schema, expected, secret }: Kind<T>, text: string, what: string): T {
  const result = schema.safeParse(text);
  if (result.success) return result.data;
  throw new UserError(`${what} is ${secret ? 'not valid' : `"${oneLine(text, 60)}"`}. Use ${expected}.`);
}

/** An empty value means off, which is undefined here; `fallback` is for a key that is not set at all. */
export function settingsReader(sources: Sources) {
  return <T>(key: Key, keyKind: Kind<T>, fallback?: T): T | undefined => {
    const entry = sources.get(key);
    if (!entry) return fallback;
    return entry.value ? readValue(keyKind, entry.value, `${entry.origin}: ${key}`) : undefined;
  };
}

export function readFlag<T>(flagKind: Kind<T>, text: string | undefined, flag: string): T | undefined {
  return text === undefined ? undefined : readValue(flagKind, text, flag);
}

export const readProviders = (text: string | undefined, flag: string): ProviderName[] | undefined =>
  text?.split(',').map((name) => readValue(PROVIDER, name.trim(), flag));
