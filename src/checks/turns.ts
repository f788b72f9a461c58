// Sessions of one project check side by side, but a run that must not be disturbed has the project to itself.
import path from 'node:path';
import { listFolder } from '../base/files.ts';
import { shortHash } from '../base/hash.ts';
import { sleep } from '../base/wait.ts';
import { locateCheckout } from '../git/locate.ts';
import { lockHolder, type Release, tryLock, waitForLock } from '../process/lock.ts';
import type { Runner } from '../workspace/runner.ts';

async function take(lock: string, signal: AbortSignal): Promise<Release | undefined> {
  while (!signal.aborted) {
    const release = await waitForLock(lock, 300);
    if (release) return release;
  }
  return undefined;
}

/** A stop ends the wait; `action` then sees the same signal and does nothing. */
export async function inTurn<T>(
  { session, signal }: Pick<Runner, 'session' | 'signal'>,
  alone: boolean,
  action: () => Promise<T>,
): Promise<T> {
  const { repo } = session.state.workspace;
  const gitDir = repo && locateCheckout(repo)?.commonDir;
  if (!gitDir) return action();
  const folder = path.join(gitDir, 'samocode-checking');
  const door = await take(path.join(folder, 'door'), signal);
  if (alone) {
    const busy = () => listFolder(folder).some((name) => name.startsWith('by-') && lockHolder(path.join(folder, name)));
    while (busy() && !signal.aborted) await sleep(100);
    return action().finally(door);
  }
  const seat = tryLock(path.join(folder, `by-${shortHash(session.dir)}`));
  door?.();
  return action().finally(seat);
}
