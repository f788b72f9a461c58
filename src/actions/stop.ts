import type { Stop } from '../session/events.ts';
import type { Session } from '../session/session.ts';
import { stopAs, STOPPED } from '../session/stops.ts';
import { recoverFromCrash } from '../workspace/recovery.ts';
import { handOverAgain } from './hand-over.ts';

/** Asks the worker to stop. A session with no worker is marked as stopped, so that nothing restarts it. */
export async function stopSession(
  session: Session,
  { now }: { now: boolean },
): Promise<'asked' | 'stopped' | 'not running'> {
  // Only a relay can reach a session that is on another machine.
  if (session.refresh().away && !session.workerPid()) await handOverAgain(session.dir);
  const pid = session.workerPid();
  if (pid) {
    session.record({ type: 'stop.requested', pid, now });
    return 'asked';
  }
  const release = session.lock();
  try {
    const { run, stop, done } = session.state;
    if (done || (!run && stop?.state !== 'waiting')) return 'not running';
    await recoverFromCrash(session);
    session.record({ type: 'run.stopped', ...STOPPED });
    return 'stopped';
  } finally {
    release();
  }
}

/**
 * Ends what a crashed worker left running, and records why the session is left alone.
 * Undefined if someone has dealt with it meanwhile.
 */
export async function giveUpSession(session: Session, reason: string): Promise<Stop | undefined> {
  const stop = stopAs('failed', reason);
  const release = session.lock();
  try {
    if (!session.state.run) return undefined;
    await recoverFromCrash(session);
    session.record({ type: 'run.stopped', ...stop });
    return stop;
  } finally {
    release();
  }
}
