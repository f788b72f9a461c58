// A lock is a folder holding one file, named after its holder's identity. Renaming a folder onto another works only
// while that one is missing or empty, so a race has one winner. A dead holder's file is removed by its own name, which
// can never remove a newer holder's. Nothing expires, so a paused holder keeps its lock.
import fs from 'node:fs';
import path from 'node:path';
import { errorCode, EXIT, UserError } from '../base/errors.ts';
import { listFolder } from '../base/files.ts';
import { sleep } from '../base/wait.ts';
import { livePid, processIdentity } from './identity.ts';

export type Release = () => void;

let self: string | undefined;

/** The pid of the live holder, if there is one. */
export function lockHolder(lock: string): number | undefined {
  return listFolder(lock).map(livePid).find(Boolean);
}

function release(lock: string, owner: string): void {
  try {
    fs.unlinkSync(path.join(lock, owner));
    fs.rmdirSync(lock);
  } catch {
    // Someone has taken it already, or the folder was moved.
  }
}

export function tryLock(lock: string): Release | undefined {
  const owner = (self ??= processIdentity(process.pid)!);
  // What is in a stale lock is removed, so a link must not lead to another folder.
  if (fs.lstatSync(lock, { throwIfNoEntry: false })?.isSymbolicLink()) fs.rmSync(lock, { force: true });
  for (const name of listFolder(lock)) {
    if (livePid(name)) return undefined;
    fs.rmSync(path.join(lock, name), { force: true, recursive: true });
  }
  const claim = path.join(path.dirname(lock), `.claim-${owner}`);
  try {
    fs.mkdirSync(claim, { recursive: true });
    fs.writeFileSync(path.join(claim, owner), '');
    fs.renameSync(claim, lock);
    return () => release(lock, owner);
  } catch (error) {
    fs.rmSync(claim, { force: true, recursive: true });
    if (['ENOTEMPTY', 'EEXIST'].includes(errorCode(error) ?? '')) return undefined;
    throw error;
  }
}

const stuck = (lock: string) =>
  new UserError(
    `Process ${lockHolder(lock)} has held ${lock} for too long. Resume or end it, then try again.`,
    EXIT.busy,
  );

/** For a few file operations: blocks the thread while it waits. */
export function withLockSync<T>(lock: string, action: () => T): T {
  for (let tries = 0; tries < 2000; tries++) {
    const unlock = tryLock(lock);
    try {
      if (unlock) return action();
    } finally {
      unlock?.();
    }
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  }
  throw stuck(lock);
}

/** Undefined if it is still held after that long. */
export async function waitForLock(lock: string, patienceMs: number): Promise<Release | undefined> {
  for (let waitedMs = 0; ; waitedMs += 30) {
    const unlock = tryLock(lock);
    if (unlock || waitedMs >= patienceMs) return unlock;
    await sleep(30);
  }
}

export async function withLock<T>(lock: string, action: () => Promise<T>): Promise<T> {
  const unlock = await waitForLock(lock, 600_000);
  if (!unlock) throw stuck(lock);
  return action().finally(unlock);
}
