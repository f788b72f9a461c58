// Why an item could not be started or shipped. No worker was there to record it, so it is kept beside the items.
import fs from 'node:fs';
import path from 'node:path';
import { readJson, writeAtomic } from '../base/files.ts';
import type { Session } from '../session/session.ts';
import { backlogFolder } from './items.ts';

/** Changes whenever anything happens in the session. */
export const progressMark = (session: Session | undefined) => (session ? `${session.id}:${session.state.seq}` : '');

const fileOf = (sessions: string, name: string) => path.join(backlogFolder(sessions), '.problems', `${name}.json`);

/** A problem is out of date once the item's session has moved on, as when the person ships it by hand. */
export function readProblem(sessions: string, name: string, session: Session | undefined): string | undefined {
  const file = fileOf(sessions, name);
  const stored = fs.existsSync(file) ? readJson<{ text: string; mark: string }>(file) : undefined;
  return stored?.mark === progressMark(session) ? stored.text : undefined;
}

export function writeProblem(sessions: string, name: string, session: Session | undefined, text: string): void {
  writeAtomic(fileOf(sessions, name), JSON.stringify({ text, mark: progressMark(session) }));
}

export const clearProblem = (sessions: string, name: string) => fs.rmSync(fileOf(sessions, name), { force: true });
