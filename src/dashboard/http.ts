import type { Context } from 'hono';
import { HTTPException } from 'hono/http-exception';
import * as z from 'zod';
import { UserError } from '../base/errors.ts';
import { shortHash } from '../base/hash.ts';

/** An action that takes nothing still wants a JSON body, for the reason given below. */
export const Nothing = z.strictObject({});

export function parse<T>(schema: z.ZodType<T>, input: unknown): T {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const { path, message } = result.error.issues[0]!;
  throw new UserError(`The ${path.join('.') || 'request'} is not valid: ${message}.`);
}

/** JSON only: no form on another page can send that, and no script there without asking first. */
export async function readBody<T>(c: Context, schema: z.ZodType<T>): Promise<T> {
  if (!/^application\/json\b/i.test(c.req.header('content-type') ?? '')) {
    throw new HTTPException(415, { message: 'Send JSON, with Content-Type: application/json.' });
  }
  const text = await c.req.text();
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch {
    throw new UserError('The request is not valid JSON.');
  }
  return parse(schema, body);
}

/** The page asks every second or two, and mostly nothing has changed. */
export function jsonIfChanged(c: Context, value: unknown): Response {
  const text = JSON.stringify(value);
  const tag = `"${shortHash(text)}"`;
  c.header('ETag', tag);
  if (c.req.header('if-none-match') === tag) return c.body(null, 304);
  return c.body(text, 200, { 'Content-Type': 'application/json' });
}
