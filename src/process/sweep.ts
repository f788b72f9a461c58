import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { sleep } from '../base/wait.ts';
import { HAS_PROC, readProcStat } from './identity.ts';

const TERM_GRACE_MS = 2000;
const GIVE_UP_MS = 10_000;

export interface ProcessRow {
  pid: number;
  parent: number;
  /** The session on Linux; the process group elsewhere. */
  group: number;
  marked: boolean;
}

/** The name of a variable that every descendant inherits. It is a name, not a value, so nested runs keep both. */
export const newMarker = () => `SAMOCODE_RUN_${randomBytes(12).toString('hex').toUpperCase()}`;
const isMarker = (text: string) => /^SAMOCODE_RUN_[0-9A-F]{24}$/.test(text);

function hasMarker(pid: number, marker: string): boolean {
  try {
    return `\0${fs.readFileSync(`/proc/${pid}/environ`, 'utf8')}`.includes(`\0${marker}=`);
  } catch {
    return false;
  }
}

function tableFromProc(marker: string, bornSince: number): ProcessRow[] {
  return fs.readdirSync('/proc').flatMap((name) => {
    const pid = Number(name);
    const stat = pid > 0 ? readProcStat(pid) : undefined;
    if (!stat) return [];
    return [
      { pid, parent: stat.parent, group: stat.session, marked: stat.startTicks >= bornSince && hasMarker(pid, marker) },
    ];
  });
}

export function tableFromPs(marker: string): ProcessRow[] {
  const columns = ['pid', 'ppid', 'pgid', 'stat', 'command'].flatMap((column) => ['-o', `${column}=`]);
  // `e` appends each process's environment to its command.
  const table = execFileSync('ps', ['axeww', ...columns], {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    env: { PATH: '/bin:/usr/bin' },
  });
  return table.split('\n').flatMap((line) => {
    const [, pid, parent, group, state] = /^\s*(\d+)\s+(\d+)\s+(\d+)\s+(\S+)/.exec(line) ?? [];
    if (!state || state.startsWith('Z')) return [];
    return [{ pid: Number(pid), parent: Number(parent), group: Number(group), marked: line.includes(` ${marker}=1`) }];
  });
}

/**
 * Marked processes, plus those that dropped their environment but descend from one or share its session.
 * Children start in a session of their own, so no stranger can be in it. `groups` grows with what is found.
 */
function family(table: ProcessRow[], groups: Set<number>): number[] {
  const own = table.find((row) => row.pid === process.pid)?.group;
  const others = table.filter((row) => row.group !== own && row.group > 1);
  const found = new Set<number>();
  for (let before = -1; before < found.size;) {
    before = found.size;
    for (const row of others) {
      if (!row.marked && !found.has(row.parent) && !groups.has(row.group)) continue;
      found.add(row.pid);
      groups.add(row.group);
    }
  }
  return [...found];
}

export function signalProcess(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // Already gone, or running as another user.
  }
}

/**
 * Ends everything that carries the marker: SIGTERM, then SIGKILL. Returns how many processes there were.
 * `child` is the process that we just started, if it was this process that set the marker.
 */
export async function sweep(marker: string, child?: number): Promise<number> {
  if (!isMarker(marker)) return 0;
  const bornSince = (child && HAS_PROC && readProcStat(process.pid)?.startTicks) || 0;
  const groups = new Set(child ? [child] : []);
  const asked = new Set<number>();
  const start = performance.now();
  for (let elapsed = 0; elapsed < GIVE_UP_MS; elapsed = performance.now() - start) {
    const pids = family(HAS_PROC ? tableFromProc(marker, bornSince) : tableFromPs(marker), groups);
    if (pids.length === 0) break;
    for (const pid of pids) {
      if (elapsed > TERM_GRACE_MS) signalProcess(pid, 'SIGKILL');
      else if (!asked.has(pid)) signalProcess(pid, 'SIGTERM');
      asked.add(pid);
    }
    await sleep(20);
  }
  return asked.size;
}
