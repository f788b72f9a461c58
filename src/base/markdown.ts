// A line scanner for markdown that is edited in place. A full parser gives no line numbers, or reads
// `Key: value` above `---` as a heading.

export interface Line {
  text: string;
  /** From 0. */
  index: number;
  /** Inside a code block, or one of its fences. */
  fenced: boolean;
  heading?: { level: number; title: string };
}

// Patterns see only the start of a line, so that a huge one costs nothing.
const START = 200;

/** Drops emphasis or code marks around a whole value. */
export function unmark(text: string): string {
  const trimmed = text.trim();
  return trimmed.length > 2000 ? trimmed : trimmed.replace(/^(\*\*|__|[*_`])(.*)\1$/, '$2').trim();
}

/** A fence that is never closed is not a fence: one stray line must not hide the rest of a file. */
export function scanLines(markdown: string): Line[] {
  const lines: Line[] = markdown.split('\n').map((text, index) => ({ text, index, fenced: false }));
  let open: { index: number; fence: string } | undefined;
  for (const { text, index } of lines) {
    const [, fence, rest] = /^\s*(`{3,}|~{3,})([^`]*)$/.exec(text.slice(0, START)) ?? [];
    if (!fence) continue;
    if (!open) open = { index, fence };
    else if (fence.startsWith(open.fence) && !rest?.trim()) {
      for (const line of lines.slice(open.index, index + 1)) line.fenced = true;
      open = undefined;
    }
  }
  for (const line of lines) {
    const [marks, hashes] = (!line.fenced && /^\s*(#{2,6}|#(?=\s))/.exec(line.text.slice(0, START))) || [];
    if (marks && hashes) line.heading = { level: hashes.length, title: unmark(line.text.slice(marks.length)) };
  }
  return lines;
}

/** The lower-case title of a heading, or of a line that is bold as a whole and serves as one. */
export function sectionTitle(line: Line): string | undefined {
  const bold = !line.fenced && /^\s*\*\*[^*]+\*\*:?\s*$/.test(line.text.slice(0, START));
  const title = line.heading?.title ?? (bold ? line.text : undefined);
  return title?.slice(0, START).replace(/[*#:]/g, '').trim().toLowerCase();
}

export interface Label {
  /** Lower case. */
  name: string;
  value: string;
  /** The line up to the value, as written. */
  prefix: string;
  bold: boolean;
}

const LABEL = /^\s*(?:[-*+]\s+)?(\*\*|__|\*|_)?([A-Za-z][A-Za-z ]{0,30}?)\s*(\1\s*:|:\s*\1|:)/;

/** `Name: value`, also bold, italic or bulleted. */
export function readLabel(line: Line): Label | undefined {
  const [prefix, mark = '', name, closing] = (!line.fenced && LABEL.exec(line.text.slice(0, START))) || [];
  if (!prefix || !name) return undefined;
  const rest = line.text.slice(prefix.length).trim();
  const label = { name: name.toLowerCase().replace(/ +/g, ' '), bold: mark.length === 2 };
  if (closing?.includes(mark)) return { ...label, value: rest, prefix };
  // `**Name: value**`: the mark closes after the value.
  return {
    ...label,
    value: rest.endsWith(mark) ? rest.slice(0, -mark.length).trim() : rest,
    prefix: prefix.replace(mark, ''),
  };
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

/** Splits off YAML front matter. */
export function splitFrontMatter(text: string): { matter?: string; body: string } {
  const lines = text.trimStart().split('\n');
  const end = lines[0]?.trim() === '---' ? lines.findIndex((line, index) => index > 0 && line.trim() === '---') : -1;
  if (end < 0) return { body: text.trim() };
  return {
    matter: lines.slice(1, end).join('\n'),
    body: lines
      .slice(end + 1)
      .join('\n')
      .trim(),
  };
}
