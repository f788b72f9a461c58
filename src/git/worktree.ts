import fs from 'node:fs';
import path from 'node:path';
import { UserError } from '../base/errors.ts';
import { listFolder } from '../base/files.ts';
import { withLock } from '../process/lock.ts';
import { addCheckout } from './crypt.ts';
import { askGit, branchExists, git, lfsFix, requireWorkingGit, tryGit } from './git.ts';
import { forgetIgnores } from './ignore.ts';
import { type Checkout, locateCheckout } from './locate.ts';

export function requireCheckout(repo: string): Checkout {
  const checkout = locateCheckout(repo);
  if (!checkout) throw new UserError(`${repo} is not a git repository any more. Restore it, or start a new session.`);
  return checkout;
}

/** git's own bookkeeping fails when two worktrees are added at once, so samocode's processes take turns. */
export function withRepoLock<T>(repo: string, action: (checkout: Checkout) => Promise<T>): Promise<T> {
  const checkout = requireCheckout(repo);
  return withLock(path.join(checkout.commonDir, 'samocode.lock'), () => action(checkout));
}

async function firstFree(name: string, isTaken: (candidate: string) => boolean | Promise<boolean>): Promise<string> {
  for (let number = 1; ; number++) {
    const candidate = number === 1 ? name : `${name}-${number}`;
    if (!(await isTaken(candidate))) return candidate;
  }
}

export const freePath = (wanted: string) => firstFree(wanted, (candidate) => fs.existsSync(candidate));

export async function freeBranch(repo: string, wanted: string): Promise<string> {
  if (!(await tryGit(repo, ['check-ref-format', '--branch', wanted])).ok) {
    await requireWorkingGit(repo);
    throw new UserError(`"${wanted}" is not a valid branch name. Fix GIT_BRANCH_PREFIX or the session's name.`);
  }
  const refs = await git(repo, ['for-each-ref', '--format=%(refname)', 'refs/heads', 'refs/remotes']);
  // Lower case, because macOS folds it; remote branches too, so that a later push takes over nothing.
  const taken = refs
    .toLowerCase()
    .split('\n')
    .map((ref) => ref.replace(/^refs\/(heads|remotes\/[^/]+)\//, ''));
  return firstFree(wanted, (name) => taken.some((branch) => `${branch}/`.startsWith(`${name.toLowerCase()}/`)));
}

export const hasWorktree = (workdir: string) => fs.existsSync(path.join(workdir, '.git'));

/** Checks the branch out in `workdir`, making it at `start` if need be. A failure leaves nothing behind. */
export async function addWorktree(repo: string, workdir: string, branch: string, start: string): Promise<void> {
  if (listFolder(workdir).length) {
    throw new UserError(
      `${workdir} holds files but is no longer a git worktree. Move them away, and the next run restores it.`,
    );
  }
  // git still lists a worktree whose folder was deleted. `prune` would also drop other people's.
  if (fs.existsSync(workdir)) fs.rmdirSync(workdir);
  await tryGit(repo, ['worktree', 'remove', '--force', workdir]);
  const isNew = !(await branchExists(repo, branch));
  const args = isNew ? ['--no-track', '-b', branch, workdir, start] : [workdir, branch];
  const { ok, problem } = await addCheckout(repo, workdir, args);
  if (ok) return;
  await tryGit(repo, ['worktree', 'remove', '--force', workdir]);
  if (isNew) await tryGit(repo, ['update-ref', '-d', `refs/heads/${branch}`, start]);
  const fix = lfsFix(problem) ?? 'Fix that';
  throw new UserError(`Could not make the worktree ${workdir} (${problem}). ${fix}, then run again.`);
}

/** A submodule's commits live inside the worktree's own git folder, and would go with it. */
export const movedSubmodule = async (workdir: string, baseCommit: string) =>
  /^:\d+ 160000 /m.test((await askGit(workdir, ['diff', '--raw', baseCommit, 'HEAD'])) ?? '');

/** For a worktree with nothing to lose. Returns git's reason if it is still there. */
export async function removeWorktree(repo: string, workdir: string): Promise<string | undefined> {
  const checkout = locateCheckout(workdir);
  // Forced, because git otherwise refuses any worktree that has submodules or files left by set-up.
  const { ok, problem } = await tryGit(repo, ['worktree', 'remove', '--force', workdir]);
  if (ok && checkout) await forgetIgnores(checkout);
  return ok ? undefined : problem;
}
