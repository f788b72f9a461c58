import fs from 'node:fs';
import { UserError } from '../base/errors.ts';
import { withLock } from '../process/lock.ts';
import { addCheckout } from './crypt.ts';
import { tryGit } from './git.ts';
import { forgetIgnores } from './ignore.ts';
import { locateCheckout } from './locate.ts';
import { hasWorktree, withRepoLock } from './worktree.ts';

async function remove(repo: string, folder: string): Promise<void> {
  const checkout = hasWorktree(folder) ? locateCheckout(folder) : undefined;
  fs.rmSync(folder, { recursive: true, force: true });
  // Forced twice, because a worktree that was killed while it was being made is locked.
  await tryGit(repo, ['worktree', 'remove', '--force', '--force', folder]);
  if (checkout?.linked) await forgetIgnores(checkout);
}

/** Clears what a kill left in a scratch folder. */
export const removeScratch = (repo: string, folder: string) => withRepoLock(repo, () => remove(repo, folder));

/**
 * Runs `action` with the commit checked out in `folder`, on no branch. Whatever was in that folder is removed, so what a
 * kill leaves is cleared the next time. Processes that want the same folder take turns.
 */
export function withScratchCheckout<T>(
  repo: string,
  folder: string,
  commit: string,
  action: () => Promise<T>,
): Promise<T> {
  return withLock(`${folder}.lock`, async () => {
    try {
      await withRepoLock(repo, async () => {
        await remove(repo, folder);
        const { ok, problem } = await addCheckout(repo, folder, ['--detach', folder, commit]);
        if (!ok) throw new UserError(`git worktree failed in ${repo}: ${problem}`);
      });
      return await action();
    } finally {
      await removeScratch(repo, folder);
    }
  });
}
