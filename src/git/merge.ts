import fs from 'node:fs';
import path from 'node:path';
import { UserError } from '../base/errors.ts';
import { listSome } from '../base/text.ts';
import { askGit, git, resolveCommit, splitNul, tryGit } from './git.ts';
import { withRepoLock } from './worktree.ts';

/** Merges into a clean checkout. If that fails, the checkout is left as it was and the cause is returned. */
export async function mergeBranch(checkout: string, branch: string): Promise<string | undefined> {
  const { ok, problem } = await tryGit(
    checkout,
    ['merge', '--ff', '--no-edit', '-m', `Merge branch '${branch}'`, `refs/heads/${branch}`],
    { timeoutMs: 300_000 },
  );
  if (ok) return undefined;
  const conflicts = splitNul((await askGit(checkout, ['diff', '--name-only', '--diff-filter=U', '-z'])) ?? '');
  if (await resolveCommit(checkout, 'MERGE_HEAD')) await git(checkout, ['merge', '--abort']);
  return conflicts.length ? `conflict in ${listSome(conflicts)}` : problem;
}

async function removeScratch(repo: string, scratch: string): Promise<void> {
  fs.rmSync(scratch, { recursive: true, force: true });
  // Forced twice, because a worktree that was killed while it was being made is locked.
  await tryGit(repo, ['worktree', 'remove', '--force', '--force', scratch]);
}

/**
 * A commit that holds all the branches. It is made in a scratch worktree, so no checkout or branch changes. That is
 * always in the same place, so what a kill leaves is cleared the next time.
 */
export function combineBranches(repo: string, branches: [string, ...string[]]): Promise<string> {
  return withRepoLock(repo, async ({ commonDir }) => {
    const scratch = path.join(commonDir, 'samocode-merge');
    await removeScratch(repo, scratch);
    try {
      await git(repo, ['worktree', 'add', '--quiet', '--detach', scratch, `refs/heads/${branches[0]}`]);
      for (const branch of branches.slice(1)) {
        const problem = await mergeBranch(scratch, branch);
        if (problem) {
          throw new UserError(
            `The branches ${branches.join(', ')} cannot be combined: ${problem}. Merge one into the other, then run again.`,
          );
        }
      }
      return await git(scratch, ['rev-parse', 'HEAD']);
    } finally {
      await removeScratch(repo, scratch);
    }
  });
}
