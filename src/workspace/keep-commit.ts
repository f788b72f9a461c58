import { slugify } from '../base/text.ts';
import { sleep } from '../base/wait.ts';
import { tryGit } from '../git/git.ts';
import type { WorkspaceSession } from '../session/session.ts';

/** Keeps an iteration's commit reachable for `fork`, whatever happens to the branch. */
export async function keepCommit(
  session: WorkspaceSession,
  iteration: number,
  commit: string | undefined,
): Promise<void> {
  // Put off by a turn, so that the next agent is started before git is.
  await sleep(0);
  const ref = `refs/samocode/${slugify(session.id, 100)}/${iteration}`;
  if (commit) await tryGit(session.state.workspace.workdir, ['update-ref', ref, commit]);
}
