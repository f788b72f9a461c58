// The terminal's input side: whose it is, its echo, and which keys reach a prompt.
import { spawnSync } from 'node:child_process';
import { PassThrough, type Readable } from 'node:stream';
import { sleep } from '../base/wait.ts';
import { HAS_PROC, readProcStat } from '../process/identity.ts';
import { columns, ps } from '../process/ps.ts';

const [CTRL_C, CTRL_D, CTRL_Z] = ['\x03', '\x04', '\x1a'];
/** Longer than the gap between the repeats of a key that is held down. */
const QUIET_MS = 150;

function processGroups(): { group?: number; foreground?: number } {
  if (HAS_PROC) return readProcStat(process.pid) ?? {};
  const row = ps(...columns('pgid', 'tpgid'), '-p', String(process.pid));
  const [group, foreground] = row ? row.trim().split(/\s+/).map(Number) : [];
  return { group, foreground };
}

/** After `&` or `bg` the terminal is the shell's, and a job that reads it or changes its mode is suspended. */
export function inBackground(): boolean {
  const { group, foreground = 0 } = processGroups();
  return foreground > 0 && group !== foreground;
}

// Node's raw mode would silence the echo too, but it also turns off Ctrl+C and Ctrl+Z.
const stty = (setting: string) => spawnSync('stty', [setting], { stdio: ['inherit', 'ignore', 'ignore'] });

export function setEcho(on: boolean): void {
  if (process.stdin.isTTY && !inBackground()) stty(on ? 'echo' : '-echo');
}

/** Hears keys as they are pressed while `action` runs. A terminal that is closed counts as Ctrl+C. */
async function listening<T>(hear: (keys: string) => void, action: () => Promise<T>): Promise<T> {
  const { stdin } = process;
  const closed = () => hear(CTRL_C);
  stdin.setEncoding('utf8').on('error', closed).on('end', closed).on('data', hear).setRawMode(true).resume();
  try {
    return await action();
  } finally {
    stdin.pause().setRawMode(false).off('error', closed).off('end', closed).off('data', hear);
  }
}

/** Throws away what has been typed so far, so that it cannot answer what comes next. Returns false for Ctrl+C. */
export async function discardTypedAhead(signal: AbortSignal): Promise<boolean> {
  let typed = '';
  const untilQuiet = async () => {
    while (!signal.aborted && !typed.includes(CTRL_C)) {
      typed = '';
      await sleep(QUIET_MS, signal);
      // On a busy machine the timer can fire before the terminal was read even once.
      await new Promise(setImmediate);
      if (!typed) break;
    }
  };
  await listening((keys) => (typed += keys), untilQuiet);
  return !typed.includes(CTRL_C);
}

/**
 * Runs a prompt on a copy of the keys, in which Ctrl+D and the signal are Ctrl+C. On the terminal itself, readline
 * throws when that is closed, and hears no more keys after Ctrl+D or Ctrl+Z.
 */
export async function withKeys<T>(prompt: (keys: Readable) => Promise<T>, signal?: AbortSignal): Promise<T> {
  const keys = new PassThrough();
  const pass = (typed: string) => keys.write(typed.replaceAll(CTRL_D, CTRL_C).replaceAll(CTRL_Z, ''));
  const dismiss = () => pass(CTRL_C);
  signal?.addEventListener('abort', dismiss);
  return listening(pass, () => prompt(keys)).finally(() => signal?.removeEventListener('abort', dismiss));
}
