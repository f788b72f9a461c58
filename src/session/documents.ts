import path from 'node:path';
import { listFolder, readText, stat } from '../base/files.ts';
import { readAcceptance } from './formats/acceptance.ts';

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

export const planAcceptance = (dir: string, plan: string | undefined) =>
  readAcceptance((plan && readText(path.join(dir, plan))) ?? '');
export const planCommands = (dir: string, plan: string | undefined) => planAcceptance(dir, plan).commands;
