import path from 'node:path';
import { UserError } from '../base/errors.ts';
import { listSome } from '../base/text.ts';
import { askGit, git, resolveCommit, shortRef, splitNul, tryGit, withoutHooks } from './git.ts';
import { withScratchCheckout } from './scratch.ts';
import { requireCheckout } from './worktree.ts';

export interface MergeFailure {
  problem: string;
  conflicts: string[];
}

/** Merges into a clean checkout. If that fails, the checkout is left as it was. A `trial` runs no hook and signs nothing. */
export async function mergeInto(
  checkout: string,
  ref: string,
  { trial = false } = {},
): Promise<MergeFailure | undefined> {
  const flags = ['--ff', '--no-edit', ...(trial ? ['--no-verify', '--no-gpg-sign'] : [])];
  const message = `Merge branch '${shortRef(ref)}'`;
  const { ok, problem } = await tryGit(checkout, ['merge', ...flags, '-m', message, ref], { timeoutMs: 300_000 });
  if (ok) return undefined;
  const conflicts = splitNul((await askGit(checkout, ['diff', '--name-only', '--diff-filter=U', '-z'])) ?? '');
  if (await resolveCommit(checkout, 'MERGE_HEAD')) await git(checkout, ['merge', '--abort']);
  return { conflicts, problem: conflicts.length ? `conflict in ${listSome(conflicts)}` : problem };
}

/** A commit that holds all the branches. It is made in a scratch worktree, so no checkout or branch changes. */
export function combineBranches(repo: string, branches: [string, ...string[]]): Promise<string> {
  const scratch = path.join(requireCheckout(repo).commonDir, 'samocode-merge');
  const combine = async () => {
    for (const branch of branches.slice(1)) {
      const problem = (await mergeInto(scratch, `refs/heads/${branch}`))?.problem;
      if (problem) {
        throw new UserError(
          `The branches ${branches.join(', ')} cannot be combined: ${problem}. Merge one into the other, then run again.`,
        );
      }
    }
    return git(scratch, ['rev-parse', 'HEAD']);
  };
  // With no hooks, since a branch may be a confined agent's.
  return withoutHooks(true, () => withScratchCheckout(repo, scratch, `refs/heads/${branches[0]}`, combine));
}
