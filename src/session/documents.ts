import path from 'node:path';
import { listFolder, stat } from '../base/files.ts';
import { type Line, scanLines, sectionTitle } from '../base/markdown.ts';

const STAMPED = /^(\d\d)-(\d\d)-(\d\d):?(\d\d)-([a-z]+)/i;

/** The agent's markdown documents, oldest first. */
export function listDocuments(dir: string): string[] {
  const names = listFolder(dir).filter((name) => /^[^_.].*\.md$/i.test(name));
  const dated = names.map((name) => ({ name, modified: stat(path.join(dir, name))?.mtime ?? new Date() }));
  return dated
    .sort((a, b) => writtenAt(a) - writtenAt(b) || a.modified.getTime() - b.modified.getTime())
    .map(({ name }) => name);
}

/** Names carry no year. It is the year of the last change, or the one before if that would be in the future. */
function writtenAt({ name, modified }: { name: string; modified: Date }): number {
  const [month, day, hour, minute] = STAMPED.exec(name)?.slice(1, 5).map(Number) ?? [];
  if (month === undefined) return modified.getTime();
  const inYear = (year: number) => new Date(year, month - 1, day, hour, minute).getTime();
  const time = inYear(modified.getFullYear());
  return time > modified.getTime() + 2 * 86_400_000 ? inYear(modified.getFullYear() - 1) : time;
}

/** The name of the newest document of a kind. `01-08-1100-dive-pricing-plan-page.md` is a dive, not a plan. */
export function newestDocument(dir: string, kind: 'plan' | 'summary'): string | undefined {
  const names = listDocuments(dir);
  const kindOf = (name: string) => STAMPED.exec(name)?.[5]?.toLowerCase();
  const loosely = (name: string) =>
    !['dive', 'task', 'plan', 'summary'].includes(kindOf(name) ?? '') && new RegExp(`(^|-)${kind}[-.]`, 'i').test(name);
  return names.findLast((name) => kindOf(name) === kind) ?? names.findLast(loosely);
}

function acceptanceLines(plan: string): Line[] {
  let level: number | undefined;
  return scanLines(plan).filter((line) => {
    const title = sectionTitle(line);
    if (/^(\d+\.? )?acceptance( (commands|checks|tests))?$/.test(title ?? '')) level = line.heading?.level ?? 7;
    else if (level && title !== undefined && (line.heading?.level ?? 7) <= level) level = undefined;
    return level !== undefined;
  });
}

/** The commands under a plan's `## Acceptance`: the first code span of each list item, or else each line of a code block. */
export function acceptanceCommands(plan: string): string[] {
  const lines = acceptanceLines(plan);
  const items = lines.filter((line) => !line.fenced && /^\s{0,8}([-*+]|\d+[.)])\s/.test(line.text));
  const indent = (line: Line) => line.text.search(/\S/);
  const topLevel = items.filter((line) => indent(line) <= indent(items[0]!) + 1);
  const listed = topLevel.flatMap((line) => /(?<!`)(`{1,3})(?!`)(.+?)(?<!`)\1(?!`)/.exec(line.text)?.[2]?.trim() || []);
  const block = lines
    .filter((line) => line.fenced)
    .map((line) => line.text)
    .join('\n')
    .replaceAll('\\\n', ' ');
  const blocked = block
    .split('\n')
    .map((text) => text.trim().replace(/^\$ /, ''))
    .filter((text) => text && !/^(```|~~~|#)/.test(text));
  return [...new Set(listed.length ? listed : blocked)];
}
