// Chooses where a session works. Nothing here changes the repository, apart from a fetch.
import path from 'node:path';
import { isFolder, realPath } from '../base/files.ts';
import { folderDate } from '../base/format.ts';
import { slugify } from '../base/text.ts';
import type { Workflow } from '../config/phases.ts';
import type { Settings } from '../config/settings.ts';
import { type Base, currentBase, defaultBranch, pickRemote, resolveBase } from '../git/base-branch.ts';
import { askGit, branchExists, currentBranch, resolveCommit } from '../git/git.ts';
import { locateCheckout } from '../git/locate.ts';
import { readWorkingTree } from '../git/status.ts';
import { freeBranch, freePath } from '../git/worktree.ts';
import type { RepoProject } from '../project/project.ts';
import type { OwnWorktree, Workspace } from '../session/events.ts';
import { bareName } from '../session/session.ts';

export interface Placement {
  project: RepoProject;
  settings: Settings;
  workflow: Workflow;
  /** `--base` */
  base?: string;
  /** Skips the search for a base: a fork keeps that of its original. */
  fixedBase?: Base;
  dryRun?: boolean;
  warn: (message: string) => void;
}

async function defaultBranchRef(repo: string): Promise<string | null> {
  const remote = await pickRemote(repo);
  const branch = remote && (await defaultBranch(repo, remote));
  if (branch) return `${remote}/${branch}`;
  for (const name of ['main', 'master', 'trunk', 'develop']) if (await branchExists(repo, name)) return name;
  return null;
}

async function chooseBase(
  { project: { repo }, settings, workflow, base, dryRun, warn }: Placement,
  name: string,
): Promise<Base> {
  if (workflow.fromCurrentBranch && !base) {
    if (await branchExists(repo, name)) return resolveBase(repo, { wanted: name, exact: true, online: false, warn });
    const here = locateCheckout(process.cwd());
    return currentBase(here?.main === repo ? here.top : repo);
  }
  const chosen = await resolveBase(repo, {
    wanted: base ?? settings.baseBranch,
    exact: Boolean(base),
    online: !dryRun,
    warn,
  });
  const dirty =
    locateCheckout(repo)?.commonDir !== repo &&
    (await readWorkingTree(repo)).changes.some(({ kind }) => kind !== 'untracked');
  if (dirty) warn(`${repo} has uncommitted changes. They stay there and are not part of this session.`);
  return chosen;
}

export const newSessionDir = (sessions: string, name: string) =>
  freePath(path.join(sessions, `${folderDate(new Date())}-${name}`));

/** A branch and a worktree for the session in `dir` that take over nothing. */
export async function planWorkspace(placement: Placement, dir: string): Promise<OwnWorktree> {
  const { repo, worktrees } = placement.project;
  const name = bareName(path.basename(dir));
  const base = placement.fixedBase ?? (await chooseBase(placement, name));
  return {
    workdir: await freePath(path.join(worktrees, path.basename(dir))),
    repo,
    branch: await freeBranch(repo, placement.settings.branchPrefix + (slugify(name, 80) || 'session')),
    base: base.name,
    baseCommit: base.commit,
    defaultBranch: await defaultBranchRef(repo),
    owned: true,
  };
}

/** For a folder whose worktree is gone: its branch, if that is still there and checked out nowhere else. */
export async function lostWorkspace(placement: Placement, dir: string): Promise<OwnWorktree | undefined> {
  const { repo } = placement.project;
  const branch = placement.settings.branchPrefix + bareName(path.basename(dir));
  const checkedOut = await askGit(repo, ['for-each-ref', '--format=%(worktreepath)', `refs/heads/${branch}`]);
  if (!(await branchExists(repo, branch)) || (checkedOut && isFolder(checkedOut))) return undefined;
  const fresh = await planWorkspace(placement, dir);
  const baseCommit = (await askGit(repo, ['merge-base', fresh.baseCommit, `refs/heads/${branch}`])) ?? fresh.baseCommit;
  return { ...fresh, branch, baseCommit, workdir: checkedOut ?? fresh.workdir };
}

/** Describes a folder that exists already. It is the session's own only if it is a linked worktree that the overview named. */
export async function describeWorkspace(
  folder: string,
  options: { named: boolean; base?: string },
): Promise<Workspace> {
  const workdir = realPath(folder);
  const checkout = locateCheckout(workdir);
  const head = checkout && (await resolveCommit(workdir, 'HEAD'));
  if (!checkout || !head) {
    return { workdir, repo: null, branch: null, base: null, baseCommit: null, defaultBranch: null, owned: false };
  }
  const branch = (await currentBranch(workdir)) ?? null;
  const owned = options.named && checkout.linked && checkout.top === workdir && branch !== null;
  const base = owned
    ? await resolveBase(checkout.main, { wanted: options.base, exact: true, online: false, warn: () => {} })
    : await currentBase(workdir);
  const inGit = {
    workdir,
    repo: checkout.main,
    base: base.name,
    baseCommit: (await askGit(workdir, ['merge-base', base.commit, head])) ?? head,
    defaultBranch: await defaultBranchRef(checkout.main),
  };
  if (owned) return { ...inGit, branch, owned: true };
  return { ...inGit, branch, owned: false };
}
