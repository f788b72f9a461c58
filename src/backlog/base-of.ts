// Where an item's branch starts, given the items that it comes after.
import { isMerged } from '../actions/shipping/merged.ts';
import { Sources } from '../config/sources.ts';
import { resolveBase } from '../git/base-branch.ts';
import { branchExists, isAncestor } from '../git/git.ts';
import { combineBranches } from '../git/merge.ts';
import type { KnownProject } from '../project/registry.ts';
import type { Session } from '../session/session.ts';
import { boardOf, type Row } from './board.ts';

const HOST_PATIENCE_MS = 20_000;

/** Theirs too, since a request may have been merged into an earlier item's branch and no further. */
function sessionsBefore({ item }: Row, rows: Row[]): Session[] {
  const names = new Set(item.after);
  for (const name of names) rows.find((row) => row.item.name === name)?.item.after.forEach((more) => names.add(more));
  return rows.flatMap(({ item: { name }, entry }) => (entry && names.has(name) ? [entry.session] : []));
}

async function isInBase(session: Session, repo: string, base: string): Promise<boolean> {
  const { pull, workspace } = session.state;
  if (pull?.state === 'merged' || !workspace?.branch || !(await branchExists(repo, workspace.branch))) return true;
  if (await isAncestor(repo, `refs/heads/${workspace.branch}`, base)) return true;
  // A squash leaves no trace in git. While the host does not answer, the branch is the safe start.
  return pull?.state === 'open' && isMerged(session, AbortSignal.timeout(HOST_PATIENCE_MS)).catch(() => false);
}

/** Undefined for the usual base. A branch that has been deleted was merged, so that base holds its work. */
export async function baseOf(project: KnownProject, row: Row): Promise<string | undefined> {
  const repo = project.repo!;
  const existing: string[] = [];
  for (const branch of row.branches) if (await branchExists(repo, branch)) existing.push(branch);
  const [first, ...rest] = existing;
  if (!first) return undefined;
  const wanted = new Sources(project.config ?? undefined).get('BASE_BRANCH')?.value || undefined;
  const { commit } = await resolveBase(repo, { wanted, online: true, warn: () => {} });
  for (const session of sessionsBefore(row, boardOf(project.sessions).rows())) {
    if (!(await isInBase(session, repo, commit))) return rest.length ? combineBranches(repo, [first, ...rest]) : first;
  }
  return undefined;
}
