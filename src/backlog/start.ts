import { branchExists } from '../git/git.ts';
import { combineBranches } from '../git/merge.ts';
import type { KnownProject } from '../session/registry.ts';
import { startInProject, startWorker } from '../session/spawn.ts';
import { itemKey, type Row } from './board.ts';

/** A branch that has been deleted was merged, so the usual base holds its work. */
async function baseFor(repo: string, branches: string[]): Promise<string | undefined> {
  const existing: string[] = [];
  for (const branch of branches) if (await branchExists(repo, branch)) existing.push(branch);
  const [first, ...rest] = existing;
  return first && rest.length ? combineBranches(repo, [first, ...rest]) : first;
}

const shareArgs = (shareUsd: number) => (Number.isFinite(shareUsd) ? ['--share', shareUsd.toFixed(4)] : []);

/** Starts an item as an ordinary `samocode run`. Starting it twice is harmless: the second finds the first's session. */
export async function startItem(project: KnownProject, row: Row, shareUsd: number): Promise<void> {
  const { item, branches } = row;
  const base = await baseFor(project.repo!, branches);
  const args = [
    `--session=${item.name}`,
    `--item=${itemKey(row)}`,
    '--no-wait',
    ...(base ? ['--base', base] : []),
    ...(item.workflow ? ['--workflow', item.workflow] : []),
    ...(item.yes ? ['--yes'] : []),
    ...shareArgs(shareUsd),
  ];
  await startInProject(project, args, item.task);
}

export async function resumeSession(dir: string, shareUsd = Infinity): Promise<void> {
  await startWorker(['--session', dir, '--no-wait', ...shareArgs(shareUsd)], { cwd: dir });
}
