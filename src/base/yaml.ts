import { isMap, isNode, isScalar, LineCounter, parseDocument, type Scalar } from 'yaml';
import type * as z from 'zod';
import { plainSpaces } from './decode.ts';
import { errorMessage, UserError } from './errors.ts';

export interface Yaml<T> {
  data: T;
  /** An error that names the file and the line of the given key. */
  errorAt: (path: PropertyKey[], message: string) => UserError;
}

/** Undoes what copying from a page adds: a code fence around it all, and no-break spaces. No line moves. */
const asTyped = (text: string) => plainSpaces(/^\s*```/.test(text) ? text.replace(/^```(?:ya?ml)? *$/gim, '') : text);

const fold = (key: string) => key.toLowerCase().replace(/[-_ ]/g, '');

/** Spells each key as the schema does: `Read-Only` becomes `readOnly`. Returns a key that is then there twice. */
function respell(node: unknown, schema: z.core.$ZodType): Scalar | undefined {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  if ('innerType' in def) return respell(node, def.innerType);
  if (!isMap(node) || (def.type !== 'object' && def.type !== 'record')) return undefined;
  const seen = new Set<string>();
  for (const { key, value } of node.items) {
    if (!isScalar(key) || typeof key.value !== 'string') continue;
    const written = key.value;
    // The keys of a record are names, which have no case.
    const name =
      def.type === 'record'
        ? written.toLowerCase()
        : Object.keys(def.shape).find((known) => fold(known) === fold(written));
    if (!name) continue;
    key.value = name;
    const twice = seen.has(name) ? key : respell(value, def.type === 'record' ? def.valueType : def.shape[name]!);
    if (twice) return twice;
    seen.add(name);
  }
  return undefined;
}

/** `firstLine` is where the text starts in its file. */
export function parseYaml<T>(text: string, schema: z.ZodType<T>, file: string, firstLine = 1): Yaml<T> {
  const lineCounter = new LineCounter();
  const document = parseDocument(asTyped(text), { lineCounter, prettyErrors: false });
  const at = (offset: number, message: string) =>
    new UserError(`${file}:${lineCounter.linePos(offset).line + firstLine - 1}: ${message}`);
  const errorAt = (path: PropertyKey[], message: string): UserError => {
    const node = document.getIn(path, true);
    if (isNode(node) && node.range) return at(node.range[0], message);
    return path.length ? errorAt(path.slice(0, -1), message) : at(0, message);
  };

  const [syntax] = document.errors;
  if (syntax?.code === 'TAB_AS_INDENT') throw at(syntax.pos[0], 'YAML allows no tabs here. Indent with spaces.');
  if (syntax) throw at(syntax.pos[0], `this is not valid YAML (${syntax.message}). Fix or quote the value.`);
  const twice = respell(document.contents, schema);
  if (twice) throw at(twice.range?.[0] ?? 0, `${String(twice.value)} is there twice. Remove one.`);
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
