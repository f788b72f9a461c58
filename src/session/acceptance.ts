// Finds a plan's acceptance commands. The form is one command in backticks per list item, but people's own plans vary,
// and a command that is missed goes unchecked, while prose that is taken for one can never pass.
import { type Line, scanLines, sectionTitle } from '../base/markdown.ts';

const ITEM = /^\s*(?:[-*+]|\d+[.)])\s+(?:\[.\]\s+)?|^\s*\|/;
const SPAN = /(?<!`)(`{1,3})(?!`)(.+?)(?<!`)\1(?!`)/g;
const NO_COMMAND = /^[\w-][\w./-]*\.[a-z]{1,5}$|^[\w.]+\(.*\)$/i;
const INTRODUCED = /(^|[:|]|\brun(ning)?|\bwith|^\s*(,|;|and|then|, then))\s*$/i;
const CONCLUDED = /^\s*($|[.|(]|(must |should )?(pass|succeed|exit|is green))/i;

function titleAt(lines: Line[], line: Line): { title: string; level: number } | undefined {
  const title = sectionTitle(line);
  if (title !== undefined) return { title, level: line.heading?.level ?? 7 };
  const underlined =
    !line.fenced && /^\w/.test(line.text) && /^(-{3,}|={3,})\s*$/.test(lines[line.index + 1]?.text ?? '');
  return underlined ? { title: line.text.toLowerCase(), level: 2 } : undefined;
}

/** The sections about acceptance. "Criteria" are often prose, so more is asked of a command there. */
function sections(plan: string): { lines: Line[]; prose: boolean }[] {
  const all = scanLines(plan);
  const found: { lines: Line[]; prose: boolean; level: number }[] = [];
  let current: (typeof found)[number] | undefined;
  for (const line of all) {
    const heading = titleAt(all, line);
    if (heading && /^[^a-z]*(final )?acceptance\b/.test(heading.title)) {
      found.push((current = { lines: [], prose: heading.title.includes('criteria'), level: heading.level }));
    } else if (heading && current && heading.level <= current.level) current = undefined;
    else current?.lines.push(line);
  }
  return found;
}

/** List items and table rows, each with its wrapped lines. */
function items(lines: Line[]): { indent: number; text: string }[] {
  const found: { indent: number; text: string }[] = [];
  for (const { text } of lines.filter((line) => !line.fenced)) {
    const marker = ITEM.exec(text.slice(0, 200))?.[0];
    if (marker) found.push({ indent: text.search(/\S/), text: text.slice(marker.length, 5000) });
    else if (/^\s+\S/.test(text) && found.length) found.at(-1)!.text += ` ${text.trim().slice(0, 5000)}`;
  }
  return found;
}

/** The first code span that reads as a command, and any that are joined to it by "and". */
function commandsIn(item: string, prose: boolean): string[] {
  const commands: string[] = [];
  let end = 0;
  for (const span of item.matchAll(SPAN)) {
    const [code, lead] = [span[2]!.trim(), item.slice(end, span.index)];
    end = span.index + span[0].length;
    if (commands.length && !/^\s*(,|;|and|then|, then|, and)\s*$/i.test(lead)) break;
    const likely = prose
      ? INTRODUCED.test(lead) && CONCLUDED.test(item.slice(end)) && /^[a-z./]/.test(code)
      : INTRODUCED.test(lead) || code.includes(' ');
    if (code && likely && !NO_COMMAND.test(code)) commands.push(code);
  }
  return commands;
}

function listedCommands(lines: Line[], prose: boolean): string[] {
  // What is nested under a command explains it.
  let explained = Infinity;
  return items(lines).flatMap(({ indent, text }) => {
    if (indent > explained + 1) return [];
    const commands = commandsIn(text, prose);
    explained = commands.length ? indent : Infinity;
    return commands;
  });
}

function blockCommands(lines: Line[]): string[] {
  const block = lines
    .filter((line) => line.fenced)
    .map((line) => line.text.trim())
    .join('\n')
    .replaceAll('\\\n', ' ')
    .split('\n');
  // With a shell prompt in the block, the other lines are output.
  const prompted = block.filter((text) => text.startsWith('$ ')).map((text) => text.slice(2));
  return prompted.length ? prompted : block.filter((text) => text && !/^(```|~~~|#)/.test(text));
}

export function acceptanceCommands(plan: string): string[] {
  const commands = sections(plan).flatMap(({ lines, prose }) => {
    const listed = listedCommands(lines, prose);
    return listed.length || prose ? listed : blockCommands(lines);
  });
  return [...new Set(commands)];
}
