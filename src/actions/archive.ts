import fs from 'node:fs';
import path from 'node:path';
import { asUserError, UserError } from '../base/errors.ts';
import { listSome } from '../base/text.ts';
import { readSettings } from '../config/settings.ts';
import { currentBranch } from '../git/git.ts';
import { removeScratch } from '../git/scratch.ts';
import { freeBranch, freePath, hasWorktree, movedSubmodule, removeWorktree, withRepoLock } from '../git/worktree.ts';
import { archiveFolder, candidatesOf, isArchived, openSessions, projectOf } from '../project/find.ts';
import type { OwnWorktree } from '../session/events.ts';
import { withWorkdir } from '../session/formats/overview-md.ts';
import { editOverview, readOverview } from '../session/overview.ts';
import { FILES, hasWorkspace, Session, type WorkspaceSession } from '../session/session.ts';
import { compressStreams, expandStreams } from '../session/streams.ts';
import { readCode } from '../workspace/changes.ts';
import { cleanCheckoutFolder } from '../workspace/clean-checkout.ts';
import { editedHidden } from '../workspace/generated-files.ts';
import { ignoredSources } from '../workspace/ignored-sources.ts';
import { describeWorkspace } from '../workspace/placement.ts';
import { recoverFromCrash } from '../workspace/recovery.ts';
import { tearDown } from '../workspace/setup.ts';
import { holdSession } from './hold.ts';

export interface Archived {
  dir: string;
  worktree: 'none' | 'removed' | { keptBecause: string };
}

/** A folder made by hand, and never run, names its worktree only in the overview. */
async function noteWorkspace(session: Session): Promise<void> {
  if (session.state.workspace) return;
  const { workdir, iteration } = readOverview(session);
  if (!workdir || !hasWorktree(workdir)) return;
  session.record({
    type: 'workspace.set',
    workspace: await describeWorkspace(workdir, { named: true }),
    config: null,
    iteration,
  });
}

async function whatWouldBeLost(
  session: WorkspaceSession,
  { workdir, baseCommit }: OwnWorktree,
): Promise<string | undefined> {
  const code = await readCode(session);
  if (code.leftovers.length || (await editedHidden(session)).length) return 'it holds uncommitted work';
  if (!code.branch) return 'its HEAD is on no branch';
  if (await movedSubmodule(workdir, baseCommit)) return 'it may hold the only copy of commits in a submodule';
  const ignored = await ignoredSources(session);
  return ignored.length ? `it holds source files that git ignores (${listSome(ignored, 5)})` : undefined;
}

async function runTearDown(session: WorkspaceSession): Promise<string | undefined> {
  const { sources } = projectOf(session);
  // A mistake in some other setting need not stop the tidying.
  if (!sources.get('TEARDOWN_CMD')) return undefined;
  return tearDown(session, readSettings(sources), session.state.workspace.workdir);
}

async function retireWorktree(session: Session, dryRun = false): Promise<Archived['worktree']> {
  if (!hasWorkspace(session)) return 'none';
  const { workspace } = session.state;
  if (!workspace.owned || !hasWorktree(workspace.workdir)) return 'none';
  const { repo, workdir } = workspace;
  // A kill during an experiment leaves its checkout.
  if (!dryRun && hasWorktree(cleanCheckoutFolder(workdir))) await removeScratch(repo, cleanCheckoutFolder(workdir));
  const remove = async () => (await runTearDown(session)) ?? withRepoLock(repo, () => removeWorktree(repo, workdir));
  const keptBecause = (await whatWouldBeLost(session, workspace)) ?? (dryRun ? undefined : await remove());
  return keptBecause ? { keptBecause } : 'removed';
}

/** Whether a later session has been given the same worktree or branch as an archived one. */
function isTakenOver({ dir, state: { workspace } }: Session, part: 'workdir' | 'branch'): boolean {
  return openSessions(path.dirname(path.dirname(dir))).some(
    ({ state }) => state.workspace?.repo === workspace?.repo && state.workspace?.[part] === workspace?.[part],
  );
}

async function keptItsWorktree(session: Session): Promise<boolean> {
  const { workspace } = session.state;
  if (!workspace?.owned || !hasWorktree(workspace.workdir) || isTakenOver(session, 'workdir')) return false;
  return (await currentBranch(workspace.workdir)) === workspace.branch;
}

/** Moves a folder whose lock this process holds. */
function move(session: Session, dir: string): void {
  fs.mkdirSync(path.dirname(dir), { recursive: true });
  fs.renameSync(session.dir, dir);
  fs.rmSync(path.join(dir, FILES.workerLock), { recursive: true });
}

/**
 * Moves the folder to `_archive/` and removes the worktree if nothing would be lost. The branch stays. For an archived
 * session, it tries again to remove a worktree that was kept.
 */
export async function archiveSession(session: Session, { dryRun = false } = {}): Promise<Archived> {
  const again = isArchived(session.dir);
  if (again && !(await keptItsWorktree(session))) {
    throw new UserError(`${session.name} is already archived, in ${session.dir}.`);
  }
  const release = holdSession(session);
  try {
    const dir = again ? session.dir : await freePath(path.join(archiveFolder(path.dirname(session.dir)), session.id));
    if (dryRun || again) return { dir, worktree: await retireWorktree(session, dryRun) };
    await recoverFromCrash(session);
    await noteWorkspace(session);
    // One that is running stays, and does not hold up the rest.
    for (const fork of candidatesOf(session)) if (!fork.workerPid()) await archiveSession(fork);
    const worktree = await retireWorktree(session);
    move(session, dir);
    await compressStreams(new Session(dir));
    return { dir, worktree };
  } finally {
    release();
  }
}

export interface Selection {
  select: (session: Session) => boolean | Promise<boolean>;
  /** Leaves those that anything happened to more recently. */
  olderThanMs?: number;
  dryRun?: boolean;
}

export const isDone = ({ state }: Session) => state.done !== undefined;

/** Archives each selected session of a project. One that cannot be archived does not hold up the rest. */
export async function* archiveMany(
  sessions: string,
  { select, olderThanMs, dryRun }: Selection,
): AsyncGenerator<{ session: Session; result: Archived | UserError }> {
  for (const session of openSessions(sessions)) {
    const { updatedAt = '' } = session.refresh();
    const oldEnough = !olderThanMs || Date.now() - Date.parse(updatedAt) >= olderThanMs;
    // A candidate may have gone with its session just now.
    if (!oldEnough || !fs.existsSync(session.dir)) continue;
    const archive = async () => ((await select(session)) ? archiveSession(session, { dryRun }) : undefined);
    const result = await archive().catch((error: unknown) => asUserError(error) ?? Promise.reject(error));
    if (result) yield { session, result };
  }
}

/** Gives an archived session a worktree and branch that are its alone, to be set up at its next run. */
async function reclaimWorkspace(session: Session): Promise<void> {
  const { workspace, config } = session.state;
  if (!workspace?.owned || (await keptItsWorktree(session))) return;
  const taken = isTakenOver(session, 'workdir');
  const workdir = await freePath(workspace.workdir + (taken ? '-restored' : ''));
  const branch = isTakenOver(session, 'branch') ? await freeBranch(workspace.repo, workspace.branch) : workspace.branch;
  if (workdir !== workspace.workdir || branch !== workspace.branch) {
    session.record({ type: 'workspace.set', workspace: { ...workspace, workdir, branch }, config });
    editOverview(session, (text) => withWorkdir(text, workdir));
  }
  session.record({ type: 'setup.started' });
}

/** Brings a session back from `_archive/`, and returns it in its new place. Any other is returned as it is. */
export async function restoreSession(dir: string): Promise<Session> {
  const session = new Session(dir);
  if (!isArchived(dir)) return session;
  const release = session.lock();
  try {
    await reclaimWorkspace(session);
    await expandStreams(session);
    const restored = await freePath(path.join(path.dirname(path.dirname(dir)), session.id));
    move(session, restored);
    return new Session(restored);
  } finally {
    release();
  }
}
