// Telegram drops a button press that nobody reads within 150 s, so buttons show only while a lasting reader is there.
import fs from 'node:fs';
import path from 'node:path';
import { listFolder } from '../base/files.ts';
import { lockHolder, type Release, tryLock } from '../process/lock.ts';
import type { Bot } from './bot.ts';

const folder = (bot: Bot) => path.join(bot.folder, 'readers');

function readerLocks(bot: Bot): string[] {
  const pids = listFolder(folder(bot)).filter((name) => /^\d+$/.test(name));
  return pids.map((pid) => path.join(folder(bot), pid));
}

/** Says that this process will be there to read presses, until it lets go or dies. */
export function joinReaders(bot: Bot): Release | undefined {
  try {
    for (const lock of readerLocks(bot)) if (!lockHolder(lock)) fs.rmSync(lock, { recursive: true, force: true });
    return tryLock(path.join(folder(bot), String(process.pid)));
  } catch {
    // A process that cannot write here cannot poll either.
    return undefined;
  }
}

export function hasReader(bot: Bot): boolean {
  try {
    return readerLocks(bot).some((lock) => lockHolder(lock));
  } catch {
    return false;
  }
}
