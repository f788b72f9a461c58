import fs from 'node:fs';
import os from 'node:os';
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

/** A commit that holds all the branches. It is made in a scratch worktree, so no checkout or branch changes. */
export async function combineBranches(repo: string, [first, ...rest]: [string, ...string[]]): Promise<string> {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'samocode-merge-'));
  try {
    await withRepoLock(repo, () =>
      git(repo, ['worktree', 'add', '--quiet', '--detach', scratch, `refs/heads/${first}`]),
    );
    for (const branch of rest) {
      const problem = await mergeBranch(scratch, branch);
      if (problem)
        throw new UserError(
          `The branches ${[first, ...rest].join(', ')} cannot be combined: ${problem}. Merge one into the other, then run again.`,
        );
    }
    return await git(scratch, ['rev-parse', 'HEAD']);
  } finally {
    await withRepoLock(repo, () => tryGit(repo, ['worktree', 'remove', '--force', scratch]));
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}
