// Puts a session straight after something happened to it behind the worker's back.
import fs from 'node:fs';
import path from 'node:path';
import { branchExists, currentBranch } from '../git/git.ts';
import { locateCheckout } from '../git/locate.ts';
import { hasWorktree } from '../git/worktree.ts';
import { sweep } from '../process/sweep.ts';
import { recoverFromSandbox } from '../sandbox/session.ts';
import { setStatus, soundOverview } from '../session/overview.ts';
import { hasWorkspace, type Session } from '../session/session.ts';
import { markAfterKill } from './generated-files.ts';
import { besideMarker } from './runner.ts';

/** git that is killed mid-command leaves its lock, and every later commit fails. Call it once the agent is gone. */
export function unlockIndex({ state: { workspace } }: Session): void {
  const checkout = workspace?.owned ? locateCheckout(workspace.workdir) : undefined;
  if (checkout?.linked) fs.rmSync(path.join(checkout.gitDir, 'index.lock'), { force: true });
}

/** Follows a `git branch -m` that the person did between runs. */
export async function followRename(session: Session): Promise<void> {
  const { workspace, config } = session.state;
  if (!workspace?.owned || !hasWorktree(workspace.workdir)) return;
  const branch = await currentBranch(workspace.workdir);
  if (!branch || branch === workspace.branch || (await branchExists(workspace.workdir, workspace.branch))) return;
  session.record({ type: 'workspace.set', workspace: { ...workspace, branch }, config });
}

/**
 * Cleans up after a worker that was killed: ends what it started, and takes back any phase that its agent wrote.
 * Call it with the session's lock held.
 */
export async function recoverFromCrash(session: Session): Promise<void> {
  const { run, attempt } = session.state;
  const orphans = run ? (await sweep(run.marker)) + (await sweep(besideMarker(run.marker))) : 0;
  await recoverFromSandbox(session);
  if (hasWorkspace(session)) await markAfterKill(session);
  if (orphans) {
    session.warn(`Ended ${orphans === 1 ? 'a process' : `${orphans} processes`} that the last run left behind.`);
  }
  if (!attempt) return;
  unlockIndex(session);
  soundOverview(session);
  setStatus(session, { Phase: attempt.phase });
}
