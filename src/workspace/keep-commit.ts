import { slugify } from '../base/text.ts';
import { sleep } from '../base/wait.ts';
import { tryGit } from '../git/git.ts';
import type { WorkspaceSession } from '../session/session.ts';

export const iterationRef = ({ id }: Pick<WorkspaceSession, 'id'>, iteration: number) =>
  `refs/samocode/${slugify(id, 100)}/${iteration}`;

/** Keeps an iteration's commit reachable for `fork`, whatever happens to the branch. */
export async function keepCommit(
  session: WorkspaceSession,
  iteration: number,
  commit: string | undefined,
): Promise<void> {
  // Put off by a turn, so that the next agent is started before git is.
  await sleep(0);
  const ref = iterationRef(session, iteration);
  if (commit) await tryGit(session.state.workspace.workdir, ['update-ref', ref, commit]);
}
