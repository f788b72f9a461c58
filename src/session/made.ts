// Files that set-up or checks wrote. They are never committed by the worker, and never taken for the agent's work.
import path from 'node:path';
import { askGit, splitNul } from '../git/git.ts';
import { ignoreInWorktree } from '../git/ignore.ts';
import { locateCheckout } from '../git/locate.ts';
import { type Change, untrackedFolders } from '../git/status.ts';
import { readCode, stamp } from './code.ts';
import type { Session } from './session.ts';

// A tool's folder of more files than this is ignored whole. Smaller ones may yet get real work.
const BULK_FILES = 50;
const MAX_WATCHED = 200;

const stampsOf = (root: string, files: string[]) =>
  Object.fromEntries(files.map((file) => [file, stamp(path.join(root, file))]));

/** Marks whatever has appeared since `before`. New files are hidden from git; `isPrivate` ones are then left unwatched. */
export async function markMade(
  session: Session,
  before: Change[],
  isPrivate = (_file: string) => false,
): Promise<void> {
  const { workdir, owned, repo } = session.state.workspace!;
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

const hiddenStamps = ({ state }: Session) => stampsOf(state.workspace!.workdir, Object.keys(state.hidden));

/** Runs checks and marks what they make. A hidden file that they write again is plainly theirs, and is watched no more. */
export async function markingMade<T>(session: Session, before: Change[], runChecks: () => Promise<T>): Promise<T> {
  const earlier = hiddenStamps(session);
  const result = await runChecks();
  const later = hiddenStamps(session);
  const regenerated = Object.keys(earlier).filter((file) => earlier[file] !== later[file]);
  if (regenerated.length) session.record({ type: 'files.made', stamps: {}, regenerated });
  await markMade(session, before);
  return result;
}

/** Hidden files that someone has edited since, and not committed: work that the branch does not have. */
export async function editedHidden(session: Session): Promise<string[]> {
  const { hidden, workspace } = session.state;
  const edited = Object.entries(hiddenStamps(session)).flatMap(([file, now]) =>
    [hidden[file], 'gone'].includes(now) ? [] : file,
  );
  if (edited.length === 0) return [];
  const tracked = splitNul(
    (await askGit(workspace!.workdir, ['--literal-pathspecs', 'ls-files', '-z', '--', ...edited])) ?? '',
  );
  return edited.filter((file) => !tracked.includes(file));
}
