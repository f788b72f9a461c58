import fs from 'node:fs';
import { EXIT } from '../../base/errors.ts';
import { watchFolder } from '../../base/wait.ts';
import type { Stop } from '../../session/events.ts';
import type { Session } from '../../session/session.ts';
import { sessionStatus } from '../../session/status.ts';

export interface Stops {
  /** After this iteration. */
  finish: AbortSignal;
  /** At once. */
  signal: AbortSignal;
  /** What Ctrl+C does; a prompt in raw mode has to pass it on itself. */
  interrupt: () => void;
  /** The stop to report: a SIGTERM overrides a Ctrl+C that came before it. */
  last: () => Stop | undefined;
  close: () => void;
}

/** Turns signals, and `samocode stop` from elsewhere, into the two ways that a run can be ended. */
export function listenForStops(session: Session, tell: (text: string) => void): Stops {
  const [finish, now] = [new AbortController(), new AbortController()];
  let last: Stop | undefined;
  const request = (atOnce: boolean, exitCode: number, reason: string) => {
    // A shutdown or a closed terminal is no decision about the session: its question stays, and an answer resumes it.
    const waiting =
      exitCode === EXIT.terminated && session.state.pause?.stays && sessionStatus(session).state === 'waiting';
    last = { state: waiting ? 'waiting' : 'stopped', exitCode, reason };
    finish.abort(last);
    if (atOnce) now.abort(last);
  };
  const interrupt = () => {
    if (!finish.signal.aborted && session.state.attempt) {
      tell('Finishing this iteration. Press Ctrl+C again to stop at once.');
    }
    request(finish.signal.aborted || !session.state.attempt, EXIT.stopped, 'Interrupted with Ctrl+C.');
  };
  const handlers = {
    SIGINT: interrupt,
    SIGTERM: () => request(true, EXIT.terminated, 'Ended by SIGTERM.'),
    // Node undoes what `nohup` set up. Output that goes to a file is the sign that the person wanted it.
    SIGHUP: () => fs.fstatSync(1).isFile() || request(true, EXIT.terminated, 'The terminal was closed.'),
  };
  for (const [name, handler] of Object.entries(handlers)) process.on(name, handler);

  const stopWatching = watchFolder(session.dir, () => {
    try {
      const { stopRequest } = session.refresh();
      if (stopRequest?.pid === process.pid && !now.signal.aborted) {
        request(stopRequest.now, EXIT.stopped, 'Stopped on request.');
      }
    } catch {
      // The worker reads the same file, and reports what is wrong with it.
    }
  });
  const close = () => {
    stopWatching();
    for (const [name, handler] of Object.entries(handlers)) process.off(name, handler);
  };
  return { finish: finish.signal, signal: now.signal, interrupt, last: () => last, close };
}
