import { isNode, LineCounter, parseDocument } from 'yaml';
import type * as z from 'zod';
import { errorMessage, UserError } from './errors.ts';

export interface Yaml<T> {
  data: T;
  /** An error that names the file and the line of the given key. */
  errorAt: (path: PropertyKey[], message: string) => UserError;
}

/** `firstLine` is where the text starts in its file. */
export function parseYaml<T>(text: string, schema: z.ZodType<T>, file: string, firstLine = 1): Yaml<T> {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false });
  const at = (offset: number, message: string) =>
    new UserError(`${file}:${lineCounter.linePos(offset).line + firstLine - 1}: ${message}`);
  const errorAt = (path: PropertyKey[], message: string): UserError => {
    const node = document.getIn(path, true);
    if (isNode(node) && node.range) return at(node.range[0], message);
    return path.length ? errorAt(path.slice(0, -1), message) : at(0, message);
  };

  const [syntax] = document.errors;
  if (syntax) throw at(syntax.pos[0], `this is not valid YAML (${syntax.message}). Fix or quote the value.`);
  let value: unknown;
  try {
    value = document.toJS();
  } catch (error) {
    throw at(0, `${errorMessage(error)}. Put a value that starts with * in quotes.`);
  }
  const result = schema.safeParse(value ?? {});
  if (result.success) return { data: result.data, errorAt };
  const issue = result.error.issues[0]!;
  const path = issue.code === 'unrecognized_keys' ? [...issue.path, ...issue.keys.slice(0, 1)] : issue.path;
  throw errorAt(path, `${path.length ? `${path.join('.')}: ` : ''}${issue.message}.`);
}
