import { parse } from 'dotenv';
import { plainSpaces } from '../base/decode.ts';
import { UserError } from '../base/errors.ts';
import { isCommand } from './keys.ts';

export interface Assignment {
  key: string;
  value: string;
  line: number;
}

const ASSIGNMENT = /^(?:[-*+]\s+)?(?:export\s+)?(\*\*)?([A-Za-z_][\w.-]*)(?:\1\s*[=:]|\s*[=:]\1)/i;

/** The rest of the line, `#` and quotes included. Only quotes around all of it are dropped. */
function commandValue(raw: string): string {
  const [quote, inner] = [raw[0], raw.slice(1, -1)];
  if (raw.length < 2 || raw.at(-1) !== quote) return raw;
  if (quote === "'" && !inner.includes("'")) return inner;
  return quote === '"' && !/(?<!\\)"/.test(inner) ? inner.replaceAll('\\"', '"') : raw;
}

/** dotenv would cut `a#b` short and turn the `\n` in `"C:\new"` into a line end, so it is not shown those. */
function plainValue(raw: string): string {
  if (raw.startsWith('# ')) return '';
  const hidden = raw.replaceAll('\\', '\uE000').replace(/(?<!\s)#/g, '\uE001');
  return (parse(`V=${hidden}`).V ?? '').replaceAll('\uE000', '\\').replaceAll('\uE001', '#');
}

/** Reads `KEY=value` lines. Errors never quote a line, since it may hold a token. */
export function parseEnvFile(text: string, file: string): Assignment[] {
  return text.split('\n').flatMap((rawLine, index) => {
    const [content, line] = [rawLine.trim(), index + 1];
    if (!content || content.startsWith('#')) return [];
    const [start, , name] = ASSIGNMENT.exec(content.slice(0, 200)) ?? [];
    if (!start || !name) {
      throw new UserError(`${file}:${line}: expected KEY=value. Fix the line, or start it with # to ignore it.`);
    }
    const key = name.toUpperCase();
    const raw = content.slice(start.length).trim();
    if (raw.length > 100_000) {
      throw new UserError(`${file}:${line}: the value of ${key} is too long. Move it to a script.`);
    }
    if (isCommand(key)) return [{ key, value: plainSpaces(commandValue(raw)), line }];
    if (/^["']/.test(raw) && !raw.includes(raw.charAt(0), 1)) {
      throw new UserError(
        `${file}:${line}: the quote in the value of ${key} is never closed. Close it on the same line.`,
      );
    }
    return [{ key, value: plainValue(raw), line }];
  });
}
