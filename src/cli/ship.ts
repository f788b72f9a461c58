import { shipSession } from '../actions/ship.ts';
import { type SyncOptions, syncSession } from '../actions/sync.ts';
import { watchSession } from '../actions/watch.ts';
import { UserError } from '../base/errors.ts';
import { Session } from '../session/session.ts';
import { interruptSignal } from './interrupt.ts';
import { isInteractive, say } from './output.ts';
import { findTarget, type SessionFlags, type Target } from './target.ts';

function syncOptions(flags: SessionFlags): SyncOptions {
  const location = { config: flags.config, repo: flags.repo };
  const work = async ({ dir }: Session) =>
    (await import('./run.ts')).runRequest(
      { location, session: dir, options: {} },
      { wait: isInteractive(), json: false, followUp: true },
    );
  return { signal: interruptSignal(), tell: say, work };
}

function sayNext({ session, command }: Target): void {
  const { pull, shippedBy } = session.refresh();
  if (shippedBy === 'merge' || pull?.state === 'merged') {
    say(`When you no longer need the worktree: ${command('archive')}`);
  } else if (pull?.state === 'open') {
    say(`To deal with CI and reviews: ${command('sync')}, or ${command('ship', '--watch')}`);
  }
}

export async function ship(
  name: string | undefined,
  flags: SessionFlags & { merge?: boolean; watch?: boolean },
): Promise<number | void> {
  if (flags.merge && flags.watch) {
    throw new UserError('--watch follows a pull request, and --merge opens none. Choose one.');
  }
  const target = findTarget(name, flags, 'all');
  const { session } = target;
  const options = syncOptions(flags);
  // Watching mends what would keep an open request from being shipped again, and ends at once if it is merged.
  const known = flags.watch && session.state.pull;
  if (!known) await shipSession(session, target.project(), { ...options, merge: flags.merge });
  if (!flags.watch) return sayNext(target);
  say('Watching the pull request until it is merged. Ctrl+C stops that, and loses nothing.', 'dim');
  const { state, exitCode, reason } = await watchSession(session, target.project(), options);
  if (reason !== session.refresh().stop?.reason) say(reason, state === 'done' ? 'green' : 'yellow');
  if (state === 'done') sayNext(target);
  return exitCode;
}

export async function sync(name: string | undefined, flags: SessionFlags): Promise<number | void> {
  const { session, project } = findTarget(name, flags, 'all');
  return (await syncSession(session, project(), syncOptions(flags))).stop?.exitCode;
}
