// Colours for a diff's lines. highlight.js writes HTML, which is read back into pieces of text and never reaches the page.
import hljs from 'highlight.js/lib/common';
import type { Hunk, Line } from './hunks.ts';

/** Minified code would freeze the page. */
const MAX_LINE_LENGTH = 1000;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', '#x27': "'" };

export interface Piece {
  text: string;
  scope?: string;
}

function piecesByLine(code: string, language: string): Piece[][] {
  const html = hljs.highlight(code, { language, ignoreIllegals: true }).value;
  const lines: Piece[][] = [[]];
  const scopes: string[] = [];
  for (const [token, scope] of html.matchAll(/<span class="([^"]*)">|<\/span>|\n|[^<\n]+/g)) {
    if (scope !== undefined) scopes.push(scope);
    else if (token === '</span>') scopes.pop();
    else if (token === '\n') lines.push([]);
    else {
      const text = token.replace(/&(amp|lt|gt|quot|#x27);/g, (_, name: string) => ENTITIES[name]!);
      lines.at(-1)!.push({ text, scope: scopes.at(-1) });
    }
  }
  return lines;
}

/** Each side of a hunk is read as a whole, so that a comment or a string may span lines. */
export function highlight(path: string, hunks: Hunk[]): Map<Line, Piece[]> {
  const coloured = new Map<Line, Piece[]>();
  const language = path.split(/[./]/).at(-1)!;
  if (!hljs.getLanguage(language)?.name) return coloured;
  for (const hunk of hunks) {
    for (const absent of ['added', 'removed']) {
      const side = hunk.lines.filter(({ kind, code }) => kind !== absent && code.length <= MAX_LINE_LENGTH);
      const pieces = piecesByLine(side.map(({ code }) => code).join('\n'), language);
      side.forEach((line, index) => {
        // What is reviewed must be the code itself, whatever a grammar makes of it.
        if (pieces[index]?.map(({ text }) => text).join('') === line.code) coloured.set(line, pieces[index]);
      });
    }
  }
  return coloured;
}
