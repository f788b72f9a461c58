import { stopSession } from '../actions/stop.ts';
import { EXIT, UserError } from '../base/errors.ts';
import { watchUntil } from '../base/wait.ts';
import { say } from './output.ts';
import { findTarget, type SessionFlags } from './target.ts';

const PATIENCE_MS = 20_000;

export async function stop(name: string | undefined, flags: SessionFlags & { now?: boolean }): Promise<void> {
  const { session, command, howToContinue } = findTarget(name, flags);
  const pid = session.workerPid();
  const result = await stopSession(session, { now: Boolean(flags.now) });
  if (result === 'not running') return say(`${session.name} is not running.`);
  if (result === 'asked' && !flags.now) {
    return say(`${session.name} stops after this iteration. To stop at once: ${command('stop', '--now')}`);
  }
  const gone =
    result === 'stopped' ||
    (await watchUntil(session.dir, () => session.workerPid() !== pid || undefined, AbortSignal.timeout(PATIENCE_MS)));
  if (!gone) {
    throw new UserError(
      `The worker (pid ${pid}) has not stopped. If it is suspended, resume it; otherwise end it with: kill -9 ${pid}`,
      EXIT.failed,
    );
  }
  say(`${session.name} is stopped. ${howToContinue()}`);
}
