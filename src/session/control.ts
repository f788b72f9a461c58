// What a client can ask of a session, beyond answering it.
import { EXIT, UserError } from '../base/errors.ts';
import { normalize } from '../base/decode.ts';
import { refuseAgent } from './questions.ts';
import { recoverFromCrash } from './recovery.ts';
import type { Session } from './session.ts';

export function addNote(session: Session, text: string): void {
  refuseAgent(session, 'leave a note');
  if (!text.trim()) throw new UserError('The note is empty. Say what the next iteration should know.');
  if (session.state.done) {
    throw new UserError(
      `${session.name} is finished, so nobody would read the note. Reopen it: samocode run --session ${session.name} --task "…"`,
    );
  }
  session.record({ type: 'note.added', text: normalize(text).trim() });
}

/** Asks the worker to stop. A session with no worker is marked as stopped, so that nothing restarts it. */
export async function requestStop(session: Session, now: boolean): Promise<'asked' | 'stopped' | 'not running'> {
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
    session.record({ type: 'run.stopped', state: 'stopped', exitCode: EXIT.stopped, reason: 'Stopped on request.' });
    return 'stopped';
  } finally {
    release();
  }
}
