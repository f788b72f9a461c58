// Files that set-up or checks wrote. They are never committed by the worker, and never taken for the agent's work.
import fs from 'node:fs';
import path from 'node:path';
import { isFolder, readText, writeAtomic } from '../base/files.ts';
import { askGit, splitNul } from '../git/git.ts';
import { ignoreInWorktree } from '../git/ignore.ts';
import { locateCheckout } from '../git/locate.ts';
import { type Change, untrackedFolders, untrackedPaths } from '../git/status.ts';
import type { WorkspaceSession } from '../session/session.ts';
import { readCode, stamp } from './changes.ts';

// A tool's folder of more files than this is ignored whole. Smaller ones may yet get real work.
const BULK_FILES = 50;
const MAX_WATCHED = 200;

const stampsOf = (root: string, files: string[]) =>
  Object.fromEntries(files.map((file) => [file, stamp(path.join(root, file))]));

/** Marks whatever has appeared since `before`. New files are hidden from git; `isPrivate` ones are then left unwatched. */
export async function markGenerated(
  session: WorkspaceSession,
  before: Pick<Change, 'path'>[],
  isPrivate = (_file: string) => false,
): Promise<void> {
  const { workdir, owned, repo } = session.state.workspace;
  const checkout = repo ? locateCheckout(workdir) : undefined;
  if (!checkout) return;
  const known = new Set(before.map((change) => change.path));
  const fresh = (await readCode(session)).leftovers.filter((change) => !known.has(change.path));
  if (fresh.length === 0) return;
  const canHide = ({ kind }: Change) => owned && kind === 'untracked';
  const hidden = fresh.filter(canHide).map((change) => change.path);
  const isBulk = (folder: string) =>
    hidden.filter((file) => file.startsWith(folder)).length > BULK_FILES &&
    ![...known].some((file) => file.startsWith(folder));
  const bulk = hidden.length > BULK_FILES ? (await untrackedFolders(workdir)).filter(isBulk) : [];
  const single = hidden.filter((file) => !bulk.some((folder) => file.startsWith(folder)));
  if (hidden.length) await ignoreInWorktree(checkout, [...bulk, ...single]);
  const visible = fresh.filter((change) => !canHide(change)).map((change) => change.path);
  const watched = single.filter((file) => !isPrivate(file)).slice(0, MAX_WATCHED);
  session.record({
    type: 'files.made',
    stamps: stampsOf(checkout.top, visible),
    hidden: stampsOf(checkout.top, watched),
  });
}

const checkingNote = (session: WorkspaceSession) => session.file('logs', 'checking.json');

const hiddenStamps = ({ state }: WorkspaceSession) => stampsOf(state.workspace.workdir, Object.keys(state.hidden));

/** Runs checks and marks what they make. A hidden file that they write again is plainly theirs, and is watched no more. */
export async function markingGenerated<T>(
  session: WorkspaceSession,
  before: Pick<Change, 'path'>[],
  runChecks: () => Promise<T>,
): Promise<T> {
  const earlier = hiddenStamps(session);
  // If the worker is killed now, the next run can still tell the checks' files from the agent's.
  const note = checkingNote(session);
  writeAtomic(note, JSON.stringify(before.map((change) => ({ path: change.path }))));
  try {
    return await runChecks();
  } finally {
    const later = hiddenStamps(session);
    const regenerated = Object.keys(earlier).filter((file) => earlier[file] !== later[file]);
    if (regenerated.length) session.record({ type: 'files.made', stamps: {}, regenerated });
    await markGenerated(session, before);
    fs.rmSync(note);
  }
}

/** Marks what a check wrote before a kill ended its worker. Call it once that check's processes are gone. */
export async function markAfterKill(session: WorkspaceSession): Promise<void> {
  const note = readText(checkingNote(session));
  if (note === undefined) return;
  if (isFolder(session.state.workspace.workdir)) {
    await markGenerated(session, JSON.parse(note) as Pick<Change, 'path'>[]);
  }
  fs.rmSync(checkingNote(session));
}

/** What the checks wrote in another checkout, the agent will get when it runs them: it is hidden in advance. */
export async function hideWhatAppeared(session: WorkspaceSession, other: string): Promise<void> {
  const { workdir } = session.state.workspace;
  const checkout = locateCheckout(workdir);
  const files = (await untrackedPaths(other)).filter((file) => !fs.existsSync(path.join(workdir, file)));
  if (!checkout || files.length === 0) return;
  await ignoreInWorktree(checkout, files);
  session.record({ type: 'files.made', stamps: {}, hidden: stampsOf(workdir, files.slice(0, MAX_WATCHED)) });
}

/** Hidden files that someone has edited since, and not committed: work that the branch does not have. */
export async function editedHidden(session: WorkspaceSession): Promise<string[]> {
  const { hidden, workspace } = session.state;
  const edited = Object.entries(hiddenStamps(session)).flatMap(([file, now]) =>
    [hidden[file], 'gone'].includes(now) ? [] : file,
  );
  if (edited.length === 0) return [];
  const tracked = splitNul(
    (await askGit(workspace.workdir, ['--literal-pathspecs', 'ls-files', '-z', '--', ...edited])) ?? '',
  );
  return edited.filter((file) => !tracked.includes(file));
}
