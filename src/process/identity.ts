import fs from 'node:fs';
import { errorCode } from '../base/errors.ts';
import { columns, ps } from './ps.ts';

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

/** A negative number asks about a process group. */
export function pidExists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

const UNKNOWN_BIRTH = 'unknown';

export function birthFromPs(pid: number): string | undefined {
  const row = ps(...columns('stat', 'lstart'), '-p', String(pid));
  if (row === undefined) return pidExists(pid) ? UNKNOWN_BIRTH : undefined;
  const [state, ...start] = row.trim().split(/\s+/);
  return state && !state.startsWith('Z') ? start.join('').replaceAll(':', '') : undefined;
}

/** `pid-birth`: names one process for good, since a reused pid has another birth. Undefined if it is not alive. */
export function processIdentity(pid: number): string | undefined {
  const birth = HAS_PROC ? birthFromProc(pid) : birthFromPs(pid);
  return birth && `${pid}-${birth}`;
}

/** The pid, if that very process is alive. Where either side could not learn the birth, the pid has to do. */
export function livePid(identity: string): number | undefined {
  const pid = Number.parseInt(identity);
  const now = pid > 0 ? processIdentity(pid) : undefined;
  if (!now) return undefined;
  return now === identity || [now, identity].includes(`${pid}-${UNKNOWN_BIRTH}`) ? pid : undefined;
}
