// Makes and removes links, and keeps a record of them, so that nothing made by anyone else is ever touched.
// uninstall.sh reads the same record.
import fs from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { asUserError, errorCode, errorMessage } from '../base/errors.ts';
import { readJson, realPath, writeAtomic } from '../base/files.ts';
import { stateFolder } from '../base/paths.ts';

export interface Link {
  file: string;
  target: string;
}

export interface Skipped {
  file: string;
  reason: string;
}

const Made = z
  .object({ links: z.record(z.string(), z.string()), folders: z.array(z.string()) })
  .catch(() => ({ links: {}, folders: [] }));
type Made = z.infer<typeof Made>;

const recordFile = () => path.join(stateFolder(), 'installed.json');
const readRecord = () => Made.parse(readJson(recordFile()));

function linkTarget(file: string): string | undefined {
  try {
    return fs.readlinkSync(file);
  } catch {
    return undefined;
  }
}

/** A link that was replaced or pointed elsewhere since is no longer ours. */
const isOurs = (made: Made, file: string) => file in made.links && linkTarget(file) === made.links[file];

function makeFolder(made: Made, dir: string): void {
  if (fs.existsSync(dir)) return;
  makeFolder(made, path.dirname(dir));
  fs.mkdirSync(dir);
  if (!made.folders.includes(dir)) made.folders.push(dir);
}

function writeRecord(made: Made): void {
  makeFolder(made, stateFolder());
  writeAtomic(recordFile(), `${JSON.stringify(made, null, 2)}\n`);
}

/** Returns why the link was not made. */
function makeLink(made: Made, { file, target }: Link): string | undefined {
  if (linkTarget(file) === target) return undefined;
  try {
    // The user has linked the whole folder, so a new link would land among our own files.
    if (realPath(path.dirname(file)) === realPath(path.dirname(target))) return undefined;
    makeFolder(made, path.dirname(file));
    if (isOurs(made, file)) fs.unlinkSync(file);
    fs.symlinkSync(target, file);
    made.links[file] = target;
    return undefined;
  } catch (error) {
    const isTaken = errorCode(error) === 'EEXIST' && (error as NodeJS.ErrnoException).syscall === 'symlink';
    return isTaken ? 'It exists and samocode did not make it.' : (asUserError(error)?.message ?? errorMessage(error));
  }
}

function removeLink(made: Made, file: string): boolean {
  const ours = isOurs(made, file);
  if (ours) fs.unlinkSync(file);
  delete made.links[file];
  return ours;
}

/** Makes the links, and removes earlier ones to anything that is not in `current`. Returns those it could not make. */
export function makeLinks(links: Link[], current: string[]): Skipped[] {
  const made = readRecord();
  // First, so that no link is made unless it can be recorded.
  writeRecord(made);
  try {
    for (const [file, target] of Object.entries(made.links)) {
      if (!current.includes(target)) removeLink(made, file);
    }
    return links.flatMap((link) => {
      const reason = makeLink(made, link);
      return reason ? [{ file: link.file, reason }] : [];
    });
  } finally {
    writeRecord(made);
  }
}

/** Removes the recorded links, the record, and the recorded folders that are then empty. */
export function removeLinks(): { removed: number; kept: string[] } {
  const made = readRecord();
  const files = Object.keys(made.links);
  const others = files.filter((file) => !removeLink(made, file));
  fs.rmSync(recordFile(), { force: true });
  for (const dir of made.folders.toSorted().reverse()) {
    try {
      fs.rmdirSync(dir);
    } catch {
      // It is gone, or holds someone else's files.
    }
  }
  return { removed: files.length - others.length, kept: others.filter((file) => fs.existsSync(file)) };
}
