// A session's stay on a runner: a folder and a worktree that last for one job.
import fs from 'node:fs';
import path from 'node:path';
import { isInside, listFolder, stat } from '../base/files.ts';
import { readSettings } from '../config/settings.ts';
import { branchExists, tryGit, withoutHooks } from '../git/git.ts';
import { addWorktree, freeBranch, removeWorktree, withRepoLock } from '../git/worktree.ts';
import { lockHolder, tryLock } from '../process/lock.ts';
import { signalProcess } from '../process/sweep.ts';
import { openSessions } from '../project/find.ts';
import type { RepoProject } from '../project/project.ts';
import { GUESTS } from '../project/registry.ts';
import type { OwnWorktree } from '../session/events.ts';
import { withWorkdir } from '../session/formats/overview-md.ts';
import { editOverview } from '../session/overview.ts';
import { FILES, hasWorkspace, type Session } from '../session/session.ts';
import { recoverFromCrash } from '../workspace/recovery.ts';
import { tearDown } from '../workspace/setup.ts';
import { tripOf } from './logs.ts';

export const guestFolder = ({ sessions }: RepoProject, stay: string) => path.join(sessions, GUESTS, stay);
export const stayLock = (folder: string) => path.join(folder, '.lock');

/** Gives the session a worktree at `tip`, and this machine's paths in place of those it came with. */
export async function settleIn(
  session: Session,
  project: RepoProject,
  { tip, base, remote }: Record<'tip' | 'base' | 'remote', string>,
) {
  const { repo } = project;
  const { options, config } = session.state;
  const before = session.state.workspace as OwnWorktree;
  const inClone = (file?: string | null) =>
    file && isInside(before.repo, file) ? path.join(repo, path.relative(before.repo, file)) : undefined;
  // A package of a monorepo has settings of its own.
  const ofPackage = session.state.package ? inClone(config) : undefined;
  const workdir = path.join(project.worktrees, `${session.id}-${path.basename(path.dirname(session.dir))}`);
  // A follow-up may ask for a merge with the remote's branches.
  if (session.state.followUps.length) {
    await tryGit(repo, ['fetch', '--quiet', '--no-tags', remote], { timeoutMs: 120_000 });
  }
  await withRepoLock(repo, async () => {
    const branch = (await branchExists(repo, before.branch)) ? await freeBranch(repo, before.branch) : before.branch;
    session.record({
      type: 'workspace.set',
      workspace: { ...before, repo, workdir, branch, baseCommit: base },
      config: ofPackage && stat(ofPackage) ? ofPackage : (project.sources.configFile ?? null),
    });
    const confined = readSettings(project.sources, options).permissions === 'sandbox';
    await withoutHooks(confined, () => addWorktree(repo, workdir, branch, tip));
  });
  session.record({
    type: 'options.set',
    options: { ...options, workflow: inClone(options.workflow) ?? options.workflow },
  });
  session.record({ type: 'setup.started' });
  editOverview(session, (text) => withWorkdir(text, workdir));
}

/** Ends what still runs, and removes all but the logs. Candidates leave forks in the folder too. */
export async function clearOut(project: RepoProject, folder: string): Promise<void> {
  const { repo } = project;
  const stay = path.basename(folder);
  const sessions = openSessions(folder).filter(hasWorkspace);
  for (const session of sessions) {
    const pid = lockHolder(session.file('workerLock'));
    if (pid) signalProcess(pid, 'SIGKILL');
    const { workspace } = session.state;
    // Until it has settled in, it names the worktree and branch of the clone that it came from, which may be this one.
    const isOwn = workspace.workdir.endsWith(`-${stay}`) || tripOf(session.dir).common.length === 0;
    if (!workspace.owned || workspace.repo !== repo || !isOwn) continue;
    await recoverFromCrash(session);
    await tearDown(session, readSettings(project.sources), workspace.workdir);
    await withRepoLock(repo, async () => {
      await removeWorktree(repo, workspace.workdir);
      await tryGit(repo, ['branch', '--delete', '--force', workspace.branch]);
    });
    if (!stat(session.file('logs'))) continue;
    const kept = path.join(path.dirname(folder), FILES.logs, `${session.id}-${stay}`);
    fs.mkdirSync(path.dirname(kept), { recursive: true });
    fs.renameSync(session.file('logs'), kept);
  }
  fs.rmSync(folder, { recursive: true, force: true });
}

/** What runners that were killed left behind. */
export async function clearAbandoned(project: RepoProject): Promise<void> {
  for (const stay of listFolder(guestFolder(project, '')).filter((name) => name !== FILES.logs)) {
    const folder = guestFolder(project, stay);
    const release = tryLock(stayLock(folder));
    if (release) await clearOut(project, folder).finally(release);
  }
}
