import { isArchived } from '../project/find.ts';
import type { Entry } from '../project/roster.ts';
import { Readiness } from '../session/readiness.ts';
import type { Session } from '../session/session.ts';

const MAX_RESTARTS = 3;
const FIRST_BACKOFF_MS = 500;

/** `soon`: a backoff or a quiet period is running. */
export type Urge = 'now' | 'soon' | 'no';

/** Decides when a session with no worker should get one without being asked: after a crash (its relay's too), an answer or a follow-up. */
export class Revival {
  readonly #readiness = new WeakMap<Session, Readiness>();
  readonly #crashSeen = new WeakMap<Session, { marker?: string; at: number }>();

  decide({ session, status }: Entry, now = performance.now()): Urge | 'give up' {
    // An archive is known as a project once a session in it has been run by its path.
    if (status.workerPid || isArchived(session.dir)) return 'no';
    if (session.state.due || session.state.away) return 'now';
    if (status.state === 'waiting') return this.#afterAnswer(session, now);
    return status.state === 'crashed' ? this.#afterCrash(session, now) : 'no';
  }

  #afterAnswer(session: Session, now: number): Urge {
    const readiness = this.#readiness.get(session) ?? new Readiness(session);
    this.#readiness.set(session, readiness);
    return ({ waiting: 'no', settling: 'soon', ready: 'now' } as const)[readiness.check(now)];
  }

  #afterCrash(session: Session, now: number): Urge | 'give up' {
    const { crashes, run } = session.state;
    if (crashes >= MAX_RESTARTS) return 'give up';
    const known = this.#crashSeen.get(session);
    const seen = known && known.marker === run?.marker ? known : { marker: run?.marker, at: now };
    this.#crashSeen.set(session, seen);
    return now - seen.at >= FIRST_BACKOFF_MS * 3 ** crashes ? 'now' : 'soon';
  }
}

export const KEEPS_CRASHING = `The worker crashed again after ${MAX_RESTARTS} restarts with no progress. Look for what kills it, such as low memory.`;
