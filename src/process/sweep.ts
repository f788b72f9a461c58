import { randomBytes } from 'node:crypto';
import { sleep } from '../base/wait.ts';
import { Family } from './family.ts';

const INTERRUPT_GRACE_MS = 5000;
const TERM_GRACE_MS = 2000;
const GIVE_UP_MS = 10_000;

/** The name of a variable that every descendant inherits. It is a name, not a value, so nested runs keep both. */
export const newMarker = () => `SAMOCODE_RUN_${randomBytes(12).toString('hex').toUpperCase()}`;
const isMarker = (text: string) => /^SAMOCODE_RUN_[0-9A-F]{24}$/.test(text);

export function signalProcess(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // Already gone, or running as another user.
  }
}

/** Ctrl+C for these groups, and time to act on it: an agent reports its cost after SIGINT, and not after SIGTERM. */
export async function interrupt(family: Family, leaders: number[]): Promise<void> {
  const anyLeft = () => family.members().some(({ pid }) => leaders.includes(Math.abs(pid)));
  // The look comes first, since who descends from whom is lost as they end.
  if (!anyLeft()) return;
  for (const pid of leaders) signalProcess(-pid, 'SIGINT');
  for (const end = performance.now() + INTERRUPT_GRACE_MS; performance.now() < end && anyLeft();) await sleep(50);
}

/** SIGTERM, then SIGKILL. Returns the processes that there were. */
export async function terminate(family: Family): Promise<Set<number>> {
  const asked = new Set<number>();
  const start = performance.now();
  for (let elapsed = 0; elapsed < GIVE_UP_MS; elapsed = performance.now() - start) {
    const members = family.members();
    if (members.length === 0) break;
    for (const { pid } of members) {
      if (elapsed > TERM_GRACE_MS) signalProcess(pid, 'SIGKILL');
      else if (!asked.has(pid)) signalProcess(pid, 'SIGTERM');
      asked.add(pid);
    }
    await sleep(20);
  }
  return asked;
}

/** Ends what a dead worker left running. Returns how many processes there were. */
export async function sweep(marker: string): Promise<number> {
  if (!isMarker(marker)) return 0;
  const family = new Family(marker);
  const members = family.members();
  const pids = members.map(({ pid }) => pid);
  // The agent is among those that lead a group and have lost their parent.
  const leaders = members.filter(({ pid, group, parent }) => pid === group && !pids.includes(parent));
  await interrupt(
    family,
    leaders.map(({ pid }) => pid),
  );
  return new Set([...pids, ...(await terminate(family))]).size;
}
