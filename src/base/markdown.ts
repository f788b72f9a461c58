// A line scanner for markdown that is edited in place. A full parser gives no line numbers, or reads
// `Key: value` above `---` as a heading.

/** `Name: value`, also bold, italic or bulleted. */
export interface Label {
  /** Lower case. */
  name: string;
  value: string;
  /** The line up to the value, as written. */
  prefix: string;
  bold: boolean;
}

export interface Line {
  text: string;
  /** From 0. */
  index: number;
  /** Inside a code block, or one of its fences. */
  fenced: boolean;
  heading?: { level: number; title: string };
  label?: Label;
}

// Patterns see only the start of a line, so that a huge one costs nothing.
const START = 200;

/** Drops emphasis or code marks around a whole value. */
export function unmark(text: string): string {
  const trimmed = text.trim();
  return trimmed.length > 2000 ? trimmed : trimmed.replace(/^(\*\*|__|[*_`])(.*)\1$/, '$2').trim();
}

const FENCE = /^\s*(`{3,}|~{3,})([^`]*)$/;
const HEADING = /^\s*(#{2,6}|#(?=\s))/;
const LABEL = /^\s*(?:[-*+]\s+)?(\*\*|__|\*|_)?([A-Za-z][A-Za-z ]{0,30}?)\s*(\1\s*:|:\s*\1|:)/;

function readHeading(text: string): Line['heading'] {
  const match = HEADING.exec(text.slice(0, START));
  return match ? { level: match[1]!.length, title: unmark(text.slice(match[0].length)) } : undefined;
}

function readLabel(text: string): Label | undefined {
  const match = LABEL.exec(text.slice(0, START));
  if (!match) return undefined;
  const mark = match[1] ?? '';
  const name = match[2]!.toLowerCase().replace(/  +/g, ' ');
  const label = { name, value: text.slice(match[0].length).trim(), prefix: match[0], bold: mark.length === 2 };
  if (match[3]!.includes(mark)) return label;
  // `**Name: value**`: the mark closes after the value.
  const value = label.value.endsWith(mark) ? label.value.slice(0, -mark.length).trim() : label.value;
  return { ...label, value, prefix: label.prefix.replace(mark, '') };
}

/** A fence that is never closed is not a fence: one stray line must not hide the rest of a file. */
export function scanLines(markdown: string): Line[] {
  const lines: Line[] = [];
  let open: { index: number; fence: string } | undefined;
  for (const text of markdown.split('\n')) {
    const index = lines.length;
    lines.push({ text, index, fenced: false, heading: readHeading(text), label: readLabel(text) });
    const match = FENCE.exec(text.slice(0, START));
    if (!match) continue;
    if (!open) open = { index, fence: match[1]! };
    else if (match[1]!.startsWith(open.fence) && !match[2]!.trim()) {
      for (const line of lines.slice(open.index)) {
        Object.assign(line, { fenced: true, heading: undefined, label: undefined });
      }
      open = undefined;
    }
  }
  return lines;
}

/** The lower-case title of a heading, or of a line that is bold as a whole and serves as one. */
export function sectionTitle(line: Line): string | undefined {
  const bold = !line.fenced && /^\s*\*\*[^*]+\*\*:?\s*$/.test(line.text.slice(0, START));
  const title = line.heading?.title ?? (bold ? line.text : undefined);
  return title?.slice(0, START).replace(/[*#:]/g, '').trim().toLowerCase();
}

/** As a block quote, no line of the text can be read as a heading, a label or a fence. */
export const quote = (text: string) =>
  text
    .split('\n')
    .map((line) => (line ? `> ${line}` : '>'))
    .join('\n');

/** The reverse of `quote`. Lines that are not all quoted stay as they are. */
export function unquote(lines: string[]): string[] {
  const quoted = lines.every((line) => line.startsWith('>') || !line.trim());
  return quoted ? lines.map((line) => line.replace(/^> ?/, '')) : lines;
}

export interface FrontMatter {
  matter?: string;
  /** The lines of its two fences, from 0. */
  fences?: [open: number, close: number];
  body: string;
}

const isRule = (line: string) => /^(?:-{3,}|[–—]-?)$/.test(line.trim());

/**
 * Splits off YAML front matter. A title may stand above it and stays in the body, but then, as with an unusual fence,
 * the block must have one of the `keys`: prose has rules too.
 */
export function splitFrontMatter(text: string, keys: string[] = []): FrontMatter {
  const lines = text.split('\n');
  const open = lines.findIndex(isRule);
  const above = lines.slice(0, Math.max(open, 0)).filter((line) => line.trim());
  const closing = (isFence: (line: string) => boolean) =>
    lines.findIndex((line, index) => index > open && isFence(line));
  const isUsual = !above.length && lines[open]?.trim() === '---';
  const close = closing((line) => isRule(line) || line.trimEnd() === '...');
  if (open < 0 || close < 0 || above.length > 2) return { body: text.trim() };
  const inside = lines.slice(open + 1, close);
  const isKey = (line: string) => keys.includes(/^\s*(\w+)\s*:/.exec(line.slice(0, START))?.[1]?.toLowerCase() ?? '');
  const isYaml = (line: string) => /^(?:$|[\s#-]|[\w-]+\s*:)/.test(line.slice(0, START));
  const inCode = above.some((line) => FENCE.test(line.slice(0, START)));
  if (!isUsual && (inCode || !inside.some(isKey) || !inside.every(isYaml))) return { body: text.trim() };
  const below = lines.slice(close + 1).join('\n');
  return { matter: inside.join('\n'), fences: [open, close], body: `${above.join('\n')}\n\n${below.trim()}`.trim() };
}
