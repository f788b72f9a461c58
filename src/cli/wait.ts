import { EXIT } from '../base/errors.ts';
import { watchUntil } from '../base/wait.ts';
import { readFlag, SECONDS } from '../config/values.ts';
import { sessionStatus, type State } from '../session/status.ts';
import { sayNeeds } from './describe.ts';
import { say, sayJson } from './output.ts';
import { findTarget, type SessionFlags } from './target.ts';

/** As `timeout(1)` has it. */
const TIMED_OUT = 124;
const EXIT_CODES: Partial<Record<State, number>> = {
  done: EXIT.done,
  waiting: EXIT.waiting,
  crashed: EXIT.failed,
  new: EXIT.usage,
};

export async function wait(name: string | undefined, flags: SessionFlags & { timeout?: string }): Promise<number> {
  const deadline = Date.now() + (readFlag(SECONDS, flags.timeout, '--timeout') ?? Infinity);
  const target = findTarget(name, flags);
  const { session } = target;
  const working = (state: State) => state === 'running' || state === 'limited';
  const status = (await watchUntil(session.dir, () => {
    const current = sessionStatus(session);
    return working(current.state) && Date.now() < deadline ? undefined : current;
  }))!;

  if (flags.json) sayJson(status, 2);
  else {
    say(
      `${status.session}: ${working(status.state) ? 'still ' : ''}${status.state} (${status.phase}, iteration ${status.iteration})`,
    );
    if (status.state === 'crashed' && session.state.away) say(status.reason!, 'yellow');
    else sayNeeds(target, status);
  }
  if (working(status.state)) return TIMED_OUT;
  return EXIT_CODES[status.state] ?? (session.state.stop?.exitCode || EXIT.stopped);
}
