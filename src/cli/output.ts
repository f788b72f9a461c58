import { styleText } from 'node:util';
import { plain } from '../base/text.ts';

export type Style = 'bold' | 'dim' | 'green' | 'yellow' | 'red' | 'cyan';

export const isTerminal = () => process.stdout.isTTY && process.env.TERM !== 'dumb';
export const isInteractive = () => isTerminal() && process.stdin.isTTY;

/** Safe to write as it is: the only control sequence in the result is the colour. */
export function paint(style: Style, text: string): string {
  const clean = plain(text);
  return isTerminal() && !process.env.NO_COLOR ? styleText(style, clean, { validateStream: false }) : clean;
}

export function say(text: string, style?: Style): void {
  process.stdout.write(`${style ? paint(style, text) : plain(text)}\n`);
}

export function warn(text: string): void {
  process.stderr.write(`Warning: ${plain(text)}\n`);
}

export function sayJson(value: unknown, indent?: number): void {
  const escape = (char: string) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  process.stdout.write(
    `${JSON.stringify(value, null, indent).replace(/[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, escape)}\n`,
  );
}

/** Aligned columns under a header row. */
export function sayTable(rows: string[][]): void {
  const widths = rows[0]?.map((_, column) => rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0));
  const [header = '', ...lines] = rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths?.[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
  say(header, 'dim');
  if (lines.length) say(lines.join('\n'));
}

/** A way to say what is going on, which keeps quiet when the output is JSON. */
export const progress = (json: boolean | undefined) => (action: string) => (json ? undefined : say(action, 'dim'));
