import { EXIT } from '../base/errors.ts';
import type { Stop } from '../session/events.ts';
import { Readiness } from '../session/readiness.ts';
import { recoverFromCrash } from '../session/recovery.ts';
import type { Entry } from '../session/roster.ts';
import type { Session } from '../session/session.ts';

const MAX_RESTARTS = 3;
const FIRST_BACKOFF_MS = 500;

/** Decides when a session with no worker should get one without being asked: after a crash, or once it is answered. */
export class Revival {
  readonly #readiness = new WeakMap<Session, Readiness>();
  readonly #crashSeen = new WeakMap<Session, { marker?: string; at: number }>();

  /** `soon`: a backoff or a quiet period is running. */
  decide({ session, status }: Entry, now = performance.now()): 'now' | 'soon' | 'give up' | 'no' {
    if (status.workerPid) return 'no';
    if (status.state === 'waiting') {
      if (!this.#readiness.has(session)) this.#readiness.set(session, new Readiness(session));
      return ({ waiting: 'no', settling: 'soon', ready: 'now' } as const)[this.#readiness.get(session)!.check(now)];
    }
    if (status.state !== 'crashed') return 'no';
    const { crashes, run } = session.state;
    if (crashes >= MAX_RESTARTS) return 'give up';
    if (this.#crashSeen.get(session)?.marker !== run?.marker)
      this.#crashSeen.set(session, { marker: run?.marker, at: now });
    return now - (this.#crashSeen.get(session)?.at ?? now) >= FIRST_BACKOFF_MS * 3 ** crashes ? 'now' : 'soon';
  }
}

/** Ends what a session that keeps crashing has left running, and records why it is left alone. */
export async function giveUp(session: Session): Promise<Stop> {
  const stop: Stop = {
    state: 'failed',
    exitCode: EXIT.failed,
    reason: `The worker crashed again after ${MAX_RESTARTS} restarts with no progress. Look for what kills it, such as low memory.`,
  };
  const release = session.lock();
  try {
    await recoverFromCrash(session);
    session.record({ type: 'run.stopped', ...stop });
    return stop;
  } finally {
    release();
  }
}
