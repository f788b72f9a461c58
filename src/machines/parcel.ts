// What travels: the session's folder without its logs, and the project's brief and lessons.
import fs from 'node:fs';
import path from 'node:path';
import { stat, writeAtomic } from '../base/files.ts';
import type { Files } from '../git/file-commit.ts';
import { MAX_ATTACHMENT_BYTES } from '../session/attachments.ts';
import { FILES } from '../session/session.ts';

export const OWN = 'session/';
export const EVENTS = OWN + FILES.events;
export const BRIEF = '_brief.md';
const LESSONS = '_lessons/';

const staysBehind = (name: string) =>
  name === '' || name.startsWith('.') || [FILES.logs, 'node_modules'].includes(name);

function filesUnder(folder: string, prefix: string): [string, string][] {
  if (!stat(folder)?.isDirectory()) return [];
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry): [string, string][] => {
    const file = path.join(folder, entry.name);
    if (staysBehind(entry.name)) return [];
    if (entry.isDirectory()) return filesUnder(file, `${prefix}${entry.name}/`);
    return entry.isFile() ? [[prefix + entry.name, file]] : [];
  });
}

export function pack(dir: string): Files {
  const beside = (name: string) => path.join(path.dirname(dir), name);
  const found = [...filesUnder(dir, OWN), ...filesUnder(beside(LESSONS), LESSONS), [BRIEF, beside(BRIEF)] as const];
  const fits = (name: string, size = Infinity) => name === EVENTS || size <= MAX_ATTACHMENT_BYTES;
  return new Map(
    found.filter(([name, file]) => fits(name, stat(file)?.size)).map(([name, file]) => [name, fs.readFileSync(file)]),
  );
}

/** Where a parcel's file belongs. The names come from the remote, so one that `pack` would not make has no place. */
export function placeOf(name: string, dir: string): string | undefined {
  if (name.split('/').some(staysBehind)) return undefined;
  if (name.startsWith(OWN)) return path.join(dir, name.slice(OWN.length));
  return name === BRIEF || name.startsWith(LESSONS) ? path.join(path.dirname(dir), name) : undefined;
}

export function unpack(files: Iterable<[string, Buffer]>, dir: string): void {
  for (const [name, content] of files) {
    const file = placeOf(name, dir);
    if (file) writeAtomic(file, content);
  }
}
