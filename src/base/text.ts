import { stripVTControlCharacters } from 'node:util';

const CONTROLS = /[^\P{Cc}\n\t]|[\u202A-\u202E\u2066-\u2069]/gu;

/** Text with nothing left that a terminal would act on. */
export const plain = (text: string) => stripVTControlCharacters(text).replace(CONTROLS, '');

export function clip(text: string, max: number): string {
  return text.length <= max ? text : `${text.slice(0, max - 1).replace(/[\uD800-\uDBFF]$/, '')}…`;
}

export function oneLine(text: string, max = 200): string {
  return clip(
    plain(text.slice(0, max * 20))
      .replace(/\s+/g, ' ')
      .trim(),
    max,
  );
}

export const capitalize = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

export const plural = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

export function listSome(items: string[], max = 20): string {
  return items.slice(0, max).join(', ') + (items.length > max ? ` and ${items.length - max} more` : '');
}

export const shellQuote = (word: string) =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

const backticks = (text: string, least: number) =>
  '`'.repeat((text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length + 1), least));

/** A markdown code block that the text cannot break out of. */
export const fenced = (text: string) => `${backticks(text, 3)}\n${text}\n${backticks(text, 3)}`;

/** A markdown code span that the text cannot break out of. */
export function inlineCode(text: string): string {
  const pad = text.includes('`') ? ' ' : '';
  return backticks(text, 1) + pad + text.replaceAll('\n', ' ') + pad + backticks(text, 1);
}

/** A name that is safe as a folder and a branch. Letters of any script stay; Latin accents go. */
export function slugify(text: string, max = 60): string {
  const slug = text
    .slice(0, 500)
    .normalize('NFKD')
    .replace(/(?<=[a-z])\p{M}+/giu, '')
    .normalize('NFC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}\p{M}]+/gu, '-')
    .replace(/^-|-$/g, '');
  return slug.length <= max
    ? slug
    : slug
        .slice(0, max + 1)
        .replace(/-[^-]*$/, '')
        .slice(0, max);
}

/** Remembers the last result, because one iteration reads the same unchanged file many times. It must not be changed. */
export function onceForSameText<T>(parse: (text: string) => T): (text: string) => T {
  let last: { text: string; result: T } | undefined;
  return (text) => (last?.text === text ? last : (last = { text, result: parse(text) })).result;
}
