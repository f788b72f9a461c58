import { defaultBranch } from '../../git/base-branch.ts';
import { askGit, branchExists, currentBranch, git, isAncestor, resolveCommit } from '../../git/git.ts';
import { mergeInto } from '../../git/merge.ts';
import { withScratchCheckout } from '../../git/scratch.ts';
import { readWorkingTree } from '../../git/status.ts';
import { hasWorktree, requireCheckout } from '../../git/worktree.ts';
import { cleanCheckoutFolder } from '../../workspace/clean-checkout.ts';
import { baseName, fetchRef, refuse, type Shipment, type BaseBranch } from './shipment.ts';

/** The local branch that `--merge` goes into, and the checkout that has it. A bare repository may have none. */
export async function localTarget(shipment: Shipment): Promise<BaseBranch & { checkout?: string }> {
  const { repo } = shipment.workspace;
  const remote = shipment.destination?.baseRemote;
  const base = await baseName(shipment);
  const current = await currentBranch(repo);
  const name = (await branchExists(repo, base)) ? base : ((remote && (await defaultBranch(repo, remote))) ?? current);
  const ref = `refs/heads/${name}`;
  const bare = requireCheckout(repo).commonDir === repo;
  const holder = await askGit(repo, ['for-each-ref', '--format=%(worktreepath)', ref]);
  const checkout = holder && hasWorktree(holder) ? holder : undefined;
  if (!name || !(await branchExists(repo, name)) || (!checkout && !bare)) {
    throw refuse(
      `${repo} is on ${current ?? 'a detached HEAD'}. Switch to ${name ?? 'a branch'} there, then ship again.`,
    );
  }
  const dirty =
    checkout &&
    ((await readWorkingTree(checkout)).changes.some(({ kind }) => kind !== 'untracked') ||
      (await resolveCommit(checkout, 'MERGE_HEAD')));
  if (dirty) throw refuse(`${checkout} has uncommitted changes. Commit or stash them, then ship again.`);

  const theirs = remote && (await fetchRef(repo, remote, name).catch(() => undefined));
  if (theirs && !(await isAncestor(repo, theirs, ref))) {
    shipment.tell(
      `Warning: ${name} is behind ${remote}/${name}, and the merge is checked against yours. Pull before you push it.`,
    );
  }
  return { name, ref, checkout };
}

export async function mergeLocally(
  { workspace, tell }: Shipment,
  { name, ref, checkout }: BaseBranch & { checkout?: string },
): Promise<void> {
  const { repo, branch, workdir } = workspace;
  const merge = async (folder: string) => {
    const failure = await mergeInto(folder, `refs/heads/${branch}`);
    if (failure) throw refuse(`Could not merge ${branch} into ${name}: ${failure.problem}. ${name} is as it was.`);
  };
  if (checkout) await merge(checkout);
  else {
    const [folder, before] = [cleanCheckoutFolder(workdir), (await resolveCommit(repo, ref))!];
    await withScratchCheckout(repo, folder, before, () =>
      merge(folder).then(() => git(folder, ['update-ref', ref, 'HEAD', before])),
    );
  }
  tell(`Merged ${branch} into ${name}.`);
}
