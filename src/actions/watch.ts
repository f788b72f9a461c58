// Follows a pull request until someone merges or closes it. It never merges.
import { EXIT, oncePerText, UserError } from '../base/errors.ts';
import { sleep } from '../base/wait.ts';
import { TryLater } from '../forge/errors.ts';
import { readRef } from '../git/refs.ts';
import type { Project } from '../project/project.ts';
import type { Stop } from '../session/events.ts';
import { Session } from '../session/session.ts';
import { stopAs } from '../session/stops.ts';
import { sessionRules } from './session-rules.ts';
import { readNews } from './shipping/pull-news.ts';
import { currentPull } from './shipping/pull.ts';
import { type Reporter, shipmentOf } from './shipping/shipment.ts';
import { type SyncOptions, syncSession } from './sync.ts';

const MAX_FOLLOW_UPS = 5;
const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [1000, 30_000];
/** After this long with nothing to do, the next follow-up starts a new row. */
const QUIET_MS = 600_000;

async function look(session: Session, project: Project, reporter: Reporter): Promise<Stop | 'sync' | 'quiet'> {
  const shipment = await shipmentOf(session, reporter);
  const { workspace } = shipment;
  const found = await currentPull(shipment);
  if (!found) {
    throw new UserError(
      `${session.name} has no pull request to watch. Only one on GitHub can be followed.`,
      EXIT.failed,
    );
  }
  const { url, state, mergeable, mergeState, headSha } = found.pull;
  if (state !== 'open') {
    return state === 'merged'
      ? stopAs('done', `${url} is merged.`)
      : stopAs('blocked', `${url} was closed without a merge.`);
  }
  const { failures, comments, gaps } = await readNews(
    session,
    found,
    sessionRules(session, project).settings.trustedReviewers,
  );
  for (const gap of gaps) reporter.tell(gap);
  const { followUps, unanswered, shipped, done } = session.state;
  const tip = readRef(workspace.repo, `refs/heads/${workspace.branch}`);
  const unshipped = headSha !== shipped || tip !== shipped || (done && unanswered.length > 0);
  const needed =
    failures.length + comments.length + followUps.length > 0 ||
    mergeable === false ||
    mergeState === 'behind' ||
    unshipped;
  return needed && !session.workerPid() ? 'sync' : 'quiet';
}

/** Resolves with how it ended: `done` if the request was merged. A rate limit or an outage only delays it. */
export async function watchSession(session: Session, project: Project, options: SyncOptions): Promise<Stop> {
  const { signal, tell } = options;
  let [inARow, lastWork, pauseMs] = [0, Date.now(), FIRST_PAUSE_MS];
  const tellOnce = oncePerText(tell);
  const standing = () => JSON.stringify([session.refresh().shipped, session.state.pull]);
  for (;;) {
    const before = standing();
    let waitMs = pauseMs;
    try {
      const next = await look(session, project, { ...options, tell: tellOnce });
      if (typeof next === 'object') return next;
      if (Date.now() - lastWork > QUIET_MS) inARow = 0;
      const { stop } = next === 'sync' ? await syncSession(session, project, options) : {};
      if (stop && stop.state !== 'done') return stop;
      if (stop) [inARow, lastWork] = [inARow + 1, Date.now()];
    } catch (error) {
      const busy = error instanceof UserError && error.exitCode === EXIT.busy;
      if (!busy && !(error instanceof TryLater)) throw error;
      tellOnce(error.message.replace(/ Try again in .*/, ' Watching goes on.'));
      if (error instanceof TryLater) waitMs = Math.max(pauseMs, error.retryAt - Date.now());
    }
    if (inARow >= MAX_FOLLOW_UPS) {
      return stopAs(
        'blocked',
        `${MAX_FOLLOW_UPS} follow-ups in a row. Look at the pull request before you watch it again.`,
      );
    }
    pauseMs = standing() === before ? Math.min(pauseMs * 1.5, LONGEST_PAUSE_MS) : FIRST_PAUSE_MS;
    await sleep(waitMs, signal);
    signal.throwIfAborted();
  }
}
