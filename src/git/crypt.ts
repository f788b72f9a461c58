// git-crypt looks for its key in each worktree's own git folder, so a plain `git worktree add` fails in its filter.
import fs from 'node:fs';
import path from 'node:path';
import { type GitResult, tryGit } from './git.ts';
import { locateCheckout } from './locate.ts';

const KEYS = 'git-crypt';

export function isUnlocked(repo: string): boolean {
  const checkout = locateCheckout(repo);
  return checkout !== undefined && fs.existsSync(path.join(checkout.commonDir, KEYS, 'keys'));
}

/** Gives the key to a worktree that was added with `--no-checkout`, then fills it. It is safe to repeat. */
export async function checkOutDecrypted(folder: string): Promise<GitResult> {
  const nothingToDo = { ok: true, stdout: '', problem: '' };
  const checkout = locateCheckout(folder);
  if (!checkout?.linked) return nothingToDo;
  // A copy, because `git-crypt lock` in the worktree would delete the person's key through a link.
  fs.cpSync(path.join(checkout.commonDir, KEYS), path.join(checkout.gitDir, KEYS), { recursive: true, force: false });
  if (fs.existsSync(path.join(checkout.gitDir, 'index'))) return nothingToDo;
  return tryGit(folder, ['checkout', '--quiet', '--force', '--no-recurse-submodules']);
}

/** `git worktree add`, also where git-crypt is in use. `args` include the folder. */
export async function addCheckout(repo: string, folder: string, args: string[]): Promise<GitResult> {
  if (!isUnlocked(repo)) return tryGit(repo, ['worktree', 'add', '--quiet', ...args]);
  const added = await tryGit(repo, ['worktree', 'add', '--quiet', '--no-checkout', ...args]);
  return added.ok ? checkOutDecrypted(folder) : added;
}
