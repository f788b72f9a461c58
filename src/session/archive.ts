import fs from 'node:fs';
import path from 'node:path';
import { UserError } from '../base/errors.ts';
import { freePath, hasWorktree, removeWorktree, withRepoLock } from '../git/worktree.ts';
import { readCode } from './code.ts';
import { recoverFromCrash } from './recovery.ts';
import { archiveFolder, isArchived } from './find.ts';
import { editedHidden } from './made.ts';
import { readOverview } from './overview.ts';
import { FILES, type Session } from './session.ts';
import { describeWorkspace } from './workspace.ts';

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

async function retireWorktree(session: Session): Promise<Archived['worktree']> {
  const { workspace } = session.state;
  if (!workspace?.owned || !hasWorktree(workspace.workdir)) return 'none';
  const { repo, workdir, baseCommit } = workspace;
  const code = await readCode(session);
  if (code.leftovers.length || (await editedHidden(session)).length) {
    return { keptBecause: 'it holds uncommitted work' };
  }
  if (!code.branch) return { keptBecause: 'its HEAD is on no branch' };
  const keptBecause = await withRepoLock(repo!, () => removeWorktree(repo!, workdir, baseCommit!));
  return keptBecause ? { keptBecause } : 'removed';
}

/** Moves the folder to `_archive/` and removes the worktree if nothing would be lost. The branch stays. */
export async function archiveSession(session: Session): Promise<Archived> {
  if (isArchived(session.dir)) throw new UserError(`${session.name} is already archived, in ${session.dir}.`);
  const release = session.lock();
  try {
    await recoverFromCrash(session);
    await noteWorkspace(session);
    const worktree = await retireWorktree(session);
    const archive = archiveFolder(path.dirname(session.dir));
    fs.mkdirSync(archive, { recursive: true });
    const dir = await freePath(path.join(archive, session.id));
    fs.renameSync(session.dir, dir);
    fs.rmSync(path.join(dir, FILES.workerLock), { recursive: true });
    return { dir, worktree };
  } finally {
    release();
  }
}
