import { archiveSession } from '../session/archive.ts';
import { say } from './output.ts';
import { findTarget, type SessionFlags } from './target.ts';

export async function archive(name: string | undefined, flags: SessionFlags): Promise<void> {
  const { session } = findTarget(name, flags, 'all');
  const { dir, worktree } = await archiveSession(session);
  const { workdir, branch } = session.state.workspace ?? {};
  say(`Archived ${session.name} in ${dir}`);
  if (typeof worktree === 'object') say(`Kept the worktree ${workdir}: ${worktree.keptBecause}.`, 'yellow');
  if (worktree === 'removed') say(`Removed the worktree. The branch ${branch} stays.`);
}
