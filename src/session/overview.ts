import fs from 'node:fs';
import { UserError } from '../base/errors.ts';
import { editText, readText, writeAtomic } from '../base/files.ts';
import { newOverview, type Overview, parseOverview, withStatus } from './formats/overview-md.ts';
import type { Session } from './session.ts';

const lastGoodFile = (session: Session) => session.file('history', 'last-good-overview');

export const readOverview = (session: Session) => parseOverview(readText(session.file('overview')) ?? '');

/** Edits the overview and keeps the result as the last good copy. */
export function editOverview(session: Session, change: (text: string) => string): void {
  writeAtomic(lastGoodFile(session), editText(session.file('overview'), change));
}

export function setStatus(session: Session, values: Record<string, string>): void {
  editOverview(session, (text) => withStatus(text, values));
}

function readIfPossible(session: Session, lastGood: string | undefined): Overview | undefined {
  try {
    return readOverview(session);
  } catch (error) {
    if (error instanceof UserError && lastGood) return undefined;
    throw error;
  }
}

/** The overview, restored first if it has lost its phase or its task. What was there is kept in `_logs/`. */
export function soundOverview(session: Session): Overview {
  const file = session.file('overview');
  const copy = fs.existsSync(lastGoodFile(session)) ? lastGoodFile(session) : undefined;
  const found = readIfPossible(session, copy);
  if (found?.phase && found.task) return found;

  const { phase, workspace } = session.state;
  const blank =
    phase &&
    workspace &&
    newOverview({ name: session.name, workdir: workspace.workdir, task: found?.task ?? '', phase, now: new Date() });
  const good = (copy && readText(copy)) || blank;
  if (found && (!good || (found.phase && !parseOverview(good).task))) return found;

  const wreck = session.file('logs', `overview-${session.state.seq}.wrecked`);
  const existed = fs.existsSync(file);
  fs.mkdirSync(session.file('logs'), { recursive: true });
  if (existed) fs.renameSync(file, wreck);
  writeAtomic(file, withStatus(good ?? '', phase ? { Phase: phase } : {}));
  session.warn(
    `_overview.md was ${existed ? `wrecked (kept as ${wreck})` : 'deleted'} and has been restored from the last good copy.`,
  );
  return readOverview(session);
}
