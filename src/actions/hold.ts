import { EXIT, UserError } from '../base/errors.ts';
import { shellQuote } from '../base/text.ts';
import type { Release } from '../process/lock.ts';
import { Session } from '../session/session.ts';

/** Takes a session for this process. One that is out with the queue may have a runner, though nothing here holds its lock. */
export function holdSession(session: Session): Release {
  const release = session.lock();
  if (!session.state.away) return release;
  release();
  throw new UserError(
    `${session.name} is with the queue. Follow it with samocode backlog run, or take it back with samocode stop ${shellQuote(session.name)}.`,
    EXIT.busy,
  );
}
