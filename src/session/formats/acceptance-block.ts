// A plan's code block as one shell command.
import { looksLikeCommand } from './acceptance-item.ts';

const SHELLS = /^(?:|sh|bash|zsh|shell|console|terminal|shell-?session|sh-session)$/i;
/** `set -e` overlooks a failure after `!` or before `&&`. */
const OVERLOOKED = /^\s*! |&&/;
const UNFINISHED = /(?:[\\|&{(]|\b(?:then|do|else|in)|;;)\s*$|^\s*(?:if|elif|while|until|#)/;
const STOP_IF_FAILED = '[ $? = 0 ] || exit 1';

/** The lines between the fences, without comments around them. With a `$ ` prompt, the other lines are output. */
function scriptLines(body: string[]): string[] {
  const margin = body.reduce((least, text) => (text.trim() ? Math.min(least, text.search(/\S/)) : least), Infinity);
  let lines = body.map((text) => text.slice(margin).trimEnd());
  if (lines.some((text) => text.startsWith('$ '))) {
    let continued = false;
    lines = lines.flatMap((text) => {
      const typed = continued || text.startsWith('$ ');
      continued = typed && /(?:\\|&&|\|)$/.test(text);
      return typed ? [text.replace(/^[$>] /, '')] : [];
    });
  }
  const isCode = (text: string) => /^\s*[^#\s]/.test(text);
  return lines.slice(lines.findIndex(isCode), lines.findLastIndex(isCode) + 1);
}

function stopAtFirstFailure(lines: string[]): string {
  let hereDocumentEnd: string | undefined;
  let statement = '';
  const guarded = lines.flatMap((text, index) => {
    if (hereDocumentEnd) {
      if (text.trim() === hereDocumentEnd) hereDocumentEnd = undefined;
      return [text];
    }
    hereDocumentEnd = /(?<!<)<<-? *['"]?(\w+)/.exec(text)?.[1];
    statement += `${text}\n`;
    const unquoted = statement.replace(/\\.|'[^']*'|"(?:\\.|[^"\\])*"|(?<!\S)#.*/g, '');
    if (/['"]|(?:\\|&&|\|)\s*$/.test(unquoted)) return [text];
    statement = '';
    const needed = OVERLOOKED.test(unquoted) && !UNFINISHED.test(unquoted) && !hereDocumentEnd;
    return needed && index < lines.length - 1 ? [text, STOP_IF_FAILED] : [text];
  });
  return ['set -e', ...guarded].join('\n');
}

/** `command` is missing if the block is not shell. `name` stands for the block in a list. */
export function readBlock([fence = '', ...rest]: string[]): { command?: string; name: string } {
  const lines = scriptLines(rest.slice(0, -1));
  const first = lines[0]?.trim() ?? '';
  const name = lines.length > 1 ? `${first} …` : first;
  const language = /[`~]+\s*(\S*)/.exec(fence)?.[1] ?? '';
  if (!first || !SHELLS.test(language) || (!language && !looksLikeCommand(first))) return { name };
  return { name, command: lines.length > 1 ? stopAtFirstFailure(lines) : first };
}
