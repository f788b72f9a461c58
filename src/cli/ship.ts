import { shipSession } from '../checks/ship.ts';
import { interruptSignal } from './interrupt.ts';
import { say } from './output.ts';
import { findTarget, type SessionFlags } from './target.ts';

export async function ship(name: string | undefined, flags: SessionFlags & { merge?: boolean }): Promise<void> {
  const { session, project, command } = findTarget(name, flags, 'all');
  await shipSession(session, project(), { merge: flags.merge, signal: interruptSignal(), tell: say });
  say(`When you no longer need the worktree: ${command('archive')}`);
}
