import { spawnSync } from 'node:child_process';
import fs from 'node:fs';

export const HAS_PROC = fs.existsSync('/proc/self/stat');

export interface ProcStat {
  parent: number;
  group: number;
  session: number;
  /** The group that has its terminal; -1 with no terminal. */
  foreground: number;
  /** Clock ticks since boot. */
  startTicks: number;
}

/** Undefined if the process is gone or a zombie. */
export function readProcStat(pid: number): ProcStat | undefined {
  let line: string;
  try {
    line = fs.readFileSync(`/proc/${pid}/stat`, 'utf8');
  } catch {
    return undefined;
  }
  // The name in parentheses may itself hold spaces and parentheses.
  const fields = line.slice(line.lastIndexOf(')') + 2).split(' ');
  if (fields[0] === 'Z' || fields[0] === 'X') return undefined;
  return {
    parent: Number(fields[1]),
    group: Number(fields[2]),
    session: Number(fields[3]),
    foreground: Number(fields[5]),
    startTicks: Number(fields[19]),
  };
}

let bootId: string | undefined;

function birthFromProc(pid: number): string | undefined {
  const stat = readProcStat(pid);
  const bootFile = '/proc/sys/kernel/random/boot_id';
  bootId ??= fs.existsSync(bootFile) ? fs.readFileSync(bootFile, 'utf8').slice(0, 8) : '';
  return stat && `${bootId}${stat.startTicks}`;
}

export function birthFromPs(pid: number): string | undefined {
  const env = { PATH: '/bin:/usr/bin', TZ: 'UTC', LC_ALL: 'C' };
  const { stdout, error } = spawnSync('ps', ['-o', 'stat=', '-o', 'lstart=', '-p', String(pid)], {
    env,
    encoding: 'utf8',
  });
  if (error) throw error;
  const [state, ...start] = stdout.trim().split(/\s+/);
  return state && !state.startsWith('Z') ? start.join('').replaceAll(':', '') : undefined;
}

/** `pid-birth`: names one process for good, since a reused pid has another birth. Undefined if it is not alive. */
export function processIdentity(pid: number): string | undefined {
  const birth = HAS_PROC ? birthFromProc(pid) : birthFromPs(pid);
  return birth && `${pid}-${birth}`;
}
