import * as z from 'zod';
import { UserError } from '../base/errors.ts';
import { oneLine } from '../base/text.ts';

export const PROVIDER_NAMES = ['claude', 'codex', 'command'] as const;
export type ProviderName = (typeof PROVIDER_NAMES)[number];

/** A kind of setting: how its text is read, and how to describe a good one. */
export interface Kind<T> {
  schema: z.ZodType<T>;
  expected: string;
}

const decimal = z
  .string()
  .regex(/^(\d+\.?\d*|\.\d+)$/)
  .transform(Number);
const kind = <T>(schema: z.ZodType<T>, expected: string): Kind<T> => ({ schema, expected });
const oneOf = <const T extends readonly [string, ...string[]]>(words: T) =>
  kind<T[number]>(z.string().toLowerCase().pipe(z.enum(words)), `one of ${words.join(', ')}`);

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
export const USD = kind(
  z
    .string()
    .transform((text) => text.replace(/^\$/, ''))
    .pipe(decimal)
    .refine((usd) => usd > 0),
  'an amount in USD above 0, such as 2.50',
);
export const PORT = kind(decimal.pipe(z.int().max(65535)), 'a port from 0 to 65535');
export const PROVIDER = oneOf(PROVIDER_NAMES);
export const PERMISSIONS = oneOf(['full', 'workspace']);
export const HTTP_URL = kind(z.url({ protocol: /^https?$/ }), 'an http or https URL');
export const CHAT_ID = kind(z.string().regex(/^(-?\d+|@\w+)$/), 'a numeric chat id (samocode doctor finds it)');
export const USERS = kind(
  z.string().transform((text) => text.split(/[\s,]+/).filter(Boolean)),
  'user ids or names',
);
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
export function readValue<T>({ schema, expected }: Kind<T>, text: string, what: string): T {
  const result = schema.safeParse(text);
  if (result.success) return result.data;
  throw new UserError(`${what} is "${oneLine(text, 60)}". Use ${expected}.`);
}

export function readFlag<T>(flagKind: Kind<T>, text: string | undefined, flag: string): T | undefined {
  return text === undefined ? undefined : readValue(flagKind, text, flag);
}
