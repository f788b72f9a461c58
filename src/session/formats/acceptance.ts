// Finds a plan's acceptance commands. Nothing is guessed: an item that is plainly a command is one, a code block is one
// script, and any other code that might have been meant is named as left out.
import { type Line, scanLines, sectionTitle } from '../../base/markdown.ts';
import { readBlock } from './acceptance-block.ts';
import { castsDoubt, codeSpans, introducesOther, itemCommands, startsCheckingProgram } from './acceptance-item.ts';

const ACCEPTANCE = /^[^a-z]*(?:final )?acceptance\b/;
const LOOK_ALIKE =
  /\b(?:acceptance|verif(?:y|ication)|validation|test(?:ing)? (?:plan|strategy|commands)|definition of done|done when|how to (?:test|check)|(?:success|exit|completion) criteria)\b|^[^a-z]*(?:tests?|testing|checks|qa)$/;
const MARKER = /^\s*(?:[-*+]|\d+[.)])\s+(?:\[.\]\s+)?/;
const UNMARKED_COMMAND = /^(?:(?:npm|npx|pnpm|yarn|pytest|cargo|go test|make (?:test|check))\b|\.\/)[^`]*$/;
const MAX_ITEM_CHARS = 5000;

/** A list item, table row, paragraph or subheading with its wrapped lines, or a code block. */
interface Part {
  kind: 'item' | 'paragraph' | 'heading' | 'block';
  /** What it is nested under has less. */
  depth: number;
  lines: string[];
}

function titleAt(lines: Line[], line: Line): { title: string; level: number } | undefined {
  const title = sectionTitle(line);
  if (title !== undefined) return { title, level: line.heading?.level ?? 7 };
  if (line.fenced || !/^\w/.test(line.text)) return undefined;
  if (/^(-{3,}|={3,})\s*$/.test(lines[line.index + 1]?.text ?? '')) return { title: line.text.toLowerCase(), level: 2 };
  return undefined;
}

function sections(all: Line[], wanted: RegExp): Line[][] {
  const found: Line[][] = [];
  let level: number | undefined;
  for (const line of all) {
    const heading = titleAt(all, line);
    if (heading && level !== undefined && heading.level <= level) level = undefined;
    if (level !== undefined) found.at(-1)!.push(line);
    else if (heading && wanted.test(heading.title)) {
      // A plan's own title may begin with the word, and then its steps are not acceptance.
      level = Math.max(heading.level, heading.title.split(' ').length > 2 ? 2 : 1);
      found.push([]);
    }
  }
  return found;
}

function parts(lines: Line[]): Part[] {
  const found: Part[] = [];
  let open: Part | undefined;
  let fence: string | undefined;
  for (const line of withoutComments(lines)) {
    const text = line.text.trim();
    const indent = line.text.replaceAll('\t', '    ').search(/\S/);
    const marker = MARKER.exec(line.text.slice(0, 200))?.[0];
    if (fence) {
      found.at(-1)!.lines.push(line.text);
      if (text.startsWith(fence) && /^[`~]+$/.test(text)) fence = undefined;
    } else if (line.fenced) {
      fence = /^[`~]+/.exec(text)?.[0];
      found.push({ kind: 'block', depth: indent, lines: [text] });
      open = undefined;
    } else if (!text) open = undefined;
    else if (sectionTitle(line) !== undefined) {
      found.push({ kind: 'heading', depth: -4, lines: [text] });
      open = undefined;
    } else if (marker || text.startsWith('|')) {
      found.push((open = { kind: 'item', depth: indent, lines: [line.text.slice(marker?.length).trim()] }));
    } else if (open) open.lines.push(text);
    else found.push((open = { kind: 'paragraph', depth: indent || -2, lines: [text] }));
  }
  return found;
}

function withoutComments(lines: Line[]): Line[] {
  let inComment = false;
  return lines.filter(({ text, fenced }) => {
    const hidden = inComment || (!fenced && text.trimStart().startsWith('<!--'));
    inComment = hidden && !text.includes('-->');
    return !hidden;
  });
}

function readSection(lines: Line[]): { commands: string[]; others: string[] } {
  const [commands, others]: [string[], string[]] = [[], []];
  // Nothing runs under a part that casts doubt ("Never run:"), or under a command, which it only explains.
  let above: { depth: number; bars: boolean }[] = [];
  let introduction = '';
  for (const part of parts(lines)) {
    above = above.filter(({ depth }) => depth + 1 < part.depth);
    const barred = above.some(({ bars }) => bars);
    if (part.kind === 'block') {
      const { command, name } = readBlock(part.lines);
      if (command && !barred && !introducesOther(introduction)) commands.push(command);
      else others.push(name);
      introduction = '';
      continue;
    }
    const text = part.lines.join(' ');
    const found = barred || text.length > MAX_ITEM_CHARS ? [] : itemCommands(text);
    commands.push(...found);
    others.push(...codeSpans(text.slice(0, MAX_ITEM_CHARS)).map((code) => code.replace(/^\$ /, '')));
    if (UNMARKED_COMMAND.test(text)) others.push(text);
    above.push({ depth: part.depth, bars: found.length ? part.kind === 'item' : castsDoubt(text) });
    introduction = part.kind !== 'item' || text.endsWith(':') ? text : '';
  }
  return { commands, others };
}

export function readAcceptance(plan: string): { commands: string[]; leftOut: string[] } {
  const lines = scanLines(plan.replaceAll('\r\n', '\n'));
  const own = sections(lines, ACCEPTANCE).map(readSection);
  const alike = sections(lines, LOOK_ALIKE).map(readSection);
  const commands = new Set(own.flatMap((section) => section.commands));
  const leftOut = new Set([
    ...own.flatMap(({ others }) => others),
    ...alike.flatMap((section) => [...section.commands, ...section.others.filter(startsCheckingProgram)]),
  ]);
  return { commands: [...commands], leftOut: [...leftOut].filter((code) => code && !commands.has(code)) };
}
