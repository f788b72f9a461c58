import { withoutHooks } from '../../git/git.ts';
import { runSession } from '../../loop/lifecycle.ts';
import type { Assignment } from '../../loop/run.ts';
import type { Release } from '../../process/lock.ts';
import type { Stop } from '../../session/events.ts';
import type { WorkspaceSession } from '../../session/session.ts';
import { openSession } from './open.ts';
import { assignmentFor, type Prepared, prepareStart } from './prepare.ts';
import type { StartRequest } from './request.ts';

export type Controls = Pick<Assignment, 'wait' | 'signal' | 'finish' | 'onAction'>;

export interface Started {
  session: WorkspaceSession;
  /** Works on the session until it stops, then frees it. Never rejects. */
  run: (controls: Controls) => Promise<Stop>;
  /** Frees the session without running it. */
  release: Release;
}

/** Makes or reopens the session that `prepareStart` found, and holds it for this process. */
export async function startSession(prepared: Prepared): Promise<Started> {
  const guarded = <T>(action: () => T) => withoutHooks(prepared.options.sandbox === true, action);
  const { session, release } = await guarded(() => openSession(prepared));
  function run(controls: Controls): Promise<Stop> {
    const runFork = async (request: StartRequest) => {
      const fork = await startSession(await prepareStart(request, { warn() {} }));
      return fork.run({
        ...controls,
        wait: false,
        onAction: (action) => controls.onAction(`${fork.session.name}: ${action}`),
      });
    };
    const contest = async () => (await import('./candidates.ts')).holdContest(session, prepared, controls, runFork);
    return guarded(() => runSession({ ...assignmentFor(session, prepared), ...controls, contest })).finally(release);
  }
  return { session, release, run };
}
