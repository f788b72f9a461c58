import fs from 'node:fs';
import path from 'node:path';
import { UserError } from '../base/errors.ts';
import { isFolder } from '../base/files.ts';
import { expandPath } from '../base/paths.ts';
import type { RunOptions } from '../config/settings.ts';
import { addWorktree, withRepoLock } from '../git/worktree.ts';
import { type Project, requireRepo } from '../project/project.ts';
import type { Origin, Workspace } from '../session/events.ts';
import { newOverview, withWorkdir } from '../session/formats/overview-md.ts';
import { editOverview, readOverview } from '../session/overview.ts';
import { bareName, hasWorkspace, Session, withWorkspace, type WorkspaceSession } from '../session/session.ts';
import { describeWorkspace, lostWorkspace, newSessionDir, type Placement, planWorkspace } from './placement.ts';

/** A session that does not exist yet. */
export interface Draft extends Origin {
  dir: string;
  /** Writes the first files and events. */
  fill: (session: Session) => void;
}

function removeEmpty(folder: string, upTo: string | undefined): void {
  for (let dir = folder; upTo && dir.startsWith(upTo) && fs.readdirSync(dir).length === 0; dir = path.dirname(dir)) {
    fs.rmdirSync(dir);
  }
}

/**
 * The folder appears whole, and before the worktree, so after a kill at any point the next run finishes the job.
 * If git refuses, nothing is left behind. For a worktree, call it with the repository's lock held.
 */
export async function createSession({ dir, workspace, fill, ...origin }: Draft): Promise<WorkspaceSession> {
  const parents = [dir, workspace.workdir].map((folder) => path.dirname(folder));
  const made = parents.map((parent) => fs.mkdirSync(parent, { recursive: true }));
  const staging = fs.mkdtempSync(path.join(path.dirname(dir), '.new-'));
  let placed = false;
  try {
    fs.chmodSync(staging, fs.statSync(path.dirname(dir)).mode & 0o775);
    const staged = new Session(staging);
    staged.record({ type: 'workspace.set', workspace, ...origin });
    fill(staged);
    fs.renameSync(staging, dir);
    placed = true;
    if (workspace.owned) {
      await addWorktree(workspace.repo, workspace.workdir, workspace.branch, origin.commit ?? workspace.baseCommit);
    }
  } catch (error) {
    fs.rmSync(placed ? dir : staging, { recursive: true, force: true });
    for (const index of [1, 0]) removeEmpty(parents[index]!, made[index]);
    throw error;
  }
  return withWorkspace(new Session(dir));
}

/** All that decides where a session works, also outside a repository. */
export type Surroundings = Omit<Placement, 'project'> & { project: Project };

/** A session given by path gets a worktree only in a repository that was named, or whose sessions it is among. */
export function wantsWorktree(project: Project, dir: string): boolean {
  return project.repoNamed || (project.repo !== undefined && path.dirname(dir) === project.sessions);
}

/** Where a folder with no events would work: its `Working Dir` if that exists, else a new worktree, else the folder around it. */
export async function workspaceFor(around: Surroundings, dir: string, workingDir?: string): Promise<Workspace> {
  const named = workingDir && expandPath(workingDir, dir);
  if (named && isFolder(named)) {
    return describeWorkspace(named, { named: true, base: around.base ?? around.settings.baseBranch });
  }
  if (wantsWorktree(around.project, dir)) {
    const placement = { ...around, project: requireRepo(around.project) };
    return (named && (await lostWorkspace(placement, dir))) || planWorkspace(placement, dir);
  }
  if (!isFolder(path.dirname(dir))) {
    throw new UserError(`The folder ${path.dirname(dir)} does not exist. Make it, or name a repository with --repo.`);
  }
  return describeWorkspace(path.dirname(dir), { named: false });
}

export interface Start {
  name: string;
  /** Given for a session named by path. */
  dir?: string;
  task: string;
  item?: string;
  options?: RunOptions;
}

/** Plans a new session at the workflow's first phase. */
export async function draftSession(around: Surroundings, start: Start): Promise<Draft> {
  const { project, workflow } = around;
  const dir = start.dir ?? (await newSessionDir(requireRepo(project).sessions, start.name));
  const workspace = await workspaceFor(around, dir);
  const phase = workflow.phases[0].name;
  const overview = newOverview({
    name: bareName(path.basename(dir)),
    workdir: workspace.workdir,
    task: start.task,
    phase,
    now: new Date(),
  });
  const fill = (session: Session) => {
    editOverview(session, () => overview);
    session.record({ type: 'task.set', workflow: workflow.source });
    session.record({ type: 'options.set', options: start.options ?? {} });
    session.record({ type: 'phase.set', phase });
  };
  return {
    dir,
    workspace,
    fill,
    config: project.sources.configFile ?? null,
    item: start.item,
    package: workspace.owned ? project.package : undefined,
  };
}

/** Takes on a folder made by hand or by the Python samocode, as it stands. Any other is returned as it is. */
export async function adoptSession(session: Session, around: Surroundings): Promise<WorkspaceSession> {
  if (hasWorkspace(session)) return session;
  const overview = readOverview(session);
  const adopt = async () => {
    const workspace = await workspaceFor(around, session.dir, overview.workdir);
    const exists = isFolder(workspace.workdir);
    if (!exists && workspace.owned) {
      await addWorktree(workspace.repo, workspace.workdir, workspace.branch, workspace.baseCommit);
    }
    if (!exists || !overview.workdir) editOverview(session, (text) => withWorkdir(text, workspace.workdir));
    session.record({
      type: 'workspace.set',
      workspace,
      config: around.project.sources.configFile ?? null,
      iteration: overview.iteration,
    });
    if (exists) session.record({ type: 'setup.finished' });
  };
  if (wantsWorktree(around.project, session.dir)) await withRepoLock(requireRepo(around.project).repo, adopt);
  else await adopt();
  return withWorkspace(session);
}
