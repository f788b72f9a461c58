import { UserError } from '../base/errors.ts';
import { isArchived } from '../project/find.ts';
import type { Project } from '../project/project.ts';
import { hasWorkspace, Session } from '../session/session.ts';
import type { Runner } from '../workspace/runner.ts';
import { isSetUp } from '../workspace/setup.ts';
import { type Progress, runnerFor } from './check.ts';
import { holdSession } from './hold.ts';
import { sessionRules } from './session-rules.ts';

/** The session with a worktree that a person can work in. One that was deleted is restored. */
export async function readyWorktree(
  session: Session,
  project: Project,
  progress: Progress,
): Promise<Pick<Runner, 'session' | 'settings'>> {
  if (hasWorkspace(session) && isSetUp(session)) return { session, settings: sessionRules(session, project).settings };
  if (isArchived(session.dir)) {
    throw new UserError(
      `${session.name} is archived and has no worktree. Its work is on the branch ${session.state.workspace?.branch}, and samocode revise brings it back.`,
    );
  }
  const release = holdSession(session);
  return runnerFor(session, project, progress).finally(release);
}
