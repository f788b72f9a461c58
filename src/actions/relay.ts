import { UserError } from '../base/errors.ts';
import { readSettings } from '../config/settings.ts';
import { beginTrip, followTrip } from '../machines/relay.ts';
import { findRemote } from '../machines/remote.ts';
import { projectOf } from '../project/find.ts';
import { Session, withWorkspace } from '../session/session.ts';
import type { HandOver } from './hand-over.ts';
import { openSession } from './start/open.ts';
import { prepareStart } from './start/prepare.ts';

async function hold(what: HandOver['what']) {
  if (typeof what === 'string') {
    const session = withWorkspace(new Session(what));
    return { session, release: session.lock(), project: projectOf(session) };
  }
  // Prepared as a dry run, because no agent need be installed here.
  const prepared = await prepareStart(what, { dryRun: true, warn: () => {} });
  if (prepared.project.repo) await findRemote(prepared.project.repo);
  return { ...(await openSession({ ...prepared, dryRun: false })), project: prepared.project };
}

/** Makes or opens the session, and holds it for this process. `follow` resolves once it is back, and frees it. */
export async function openRelay({ what, ...terms }: HandOver) {
  const { session, release, project } = await hold(what);
  try {
    const { workspace, away, done } = session.state;
    const settings = readSettings(project.sources);
    const url = settings.queue;
    if (!url || !workspace.owned) {
      throw new UserError(`${session.name} is with the queue. Set SAMOCODE_QUEUE here as it was when it was queued.`);
    }
    const remote = await findRemote(workspace.repo);
    if (away) session.record({ type: 'trip.held' });
    else if (!done) await beginTrip(session, terms);
    const follow = async () => session.state.away && followTrip(session, remote, url);
    return { session, settings, follow: () => follow().finally(release) };
  } catch (error) {
    release();
    throw error;
  }
}
