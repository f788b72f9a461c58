import fs from 'node:fs';
import path from 'node:path';
import { setImmediate as yieldTurn } from 'node:timers/promises';
import { execa, type Options } from 'execa';
import { stat } from '../base/files.ts';
import { LineFollower } from '../base/follow.ts';
import { childEnvironment } from './environment.ts';
import { Family } from './family.ts';
import { interrupt, terminate } from './sweep.ts';
import { type Expiry, type Pulse, type TimeLimits, Timers } from './timers.ts';

const TICK_MS = 100;
const NOTE_GROUPS_MS = 300;
const BYTES_PER_TURN = 8 * 1024 * 1024;

export interface Job {
  file: string;
  args: string[];
  cwd: string;
  /** An `undefined` removes that variable. */
  env?: Record<string, string | undefined>;
  marker: string;
  /**
   * The child gets the files themselves, not pipes: no descendant can hold one open, no output is buffered here, and
   * nothing is lost if the worker dies. Without `stderr`, both streams go to `stdout`.
   */
  files: { stdin?: string; stdout: string; stderr?: string };
  limits: TimeLimits;
  signal: AbortSignal;
  /** If it must be cut off, it gets SIGINT first, and time for its last words. */
  interruptFirst?: boolean;
  onLine?: (line: string) => Pulse | undefined;
}

export interface Exit {
  /** Why we ended it, if we did. Once it has given its result, that is always `grace`. */
  cutOff?: Expiry | 'aborted';
  code?: number;
  signal?: string;
  /** Why it could not be started. */
  launchError?: string;
  durationMs: number;
}

function launch({ file, args, cwd, env, marker, files }: Job) {
  fs.mkdirSync(path.dirname(files.stdout), { recursive: true });
  const fds = [
    fs.openSync(files.stdin ?? '/dev/null', 'r'),
    fs.openSync(files.stdout, 'a'),
    fs.openSync(files.stderr ?? files.stdout, 'a'),
  ];
  try {
    // execa's types admit only descriptors up to 9.
    const stdio = fds as unknown as Options['stdio'];
    return execa(file, args, {
      cwd,
      env: childEnvironment({ ...env, [marker]: '1' }),
      extendEnv: false,
      stdio,
      detached: true,
      reject: false,
    });
  } finally {
    for (const fd of fds) fs.closeSync(fd);
  }
}

/** Reads new output into the timers. Returns how many bytes of stdout there were. */
function outputReader({ files, onLine }: Job, timers: Timers) {
  const follower = new LineFollower(files.stdout);
  let stderrBytes = 0;
  return (ended = false): number => {
    let lines = 0;
    const take = (line: string) => {
      lines++;
      timers.observe(onLine?.(line));
    };
    const bytes = onLine ? follower.read(take, BYTES_PER_TURN) : 0;
    if (ended && bytes === 0) follower.flush(take);
    const stderrSize = (files.stderr && stat(files.stderr)?.size) || 0;
    if ((bytes > 0 && lines === 0) || stderrSize > stderrBytes) timers.observe(undefined);
    stderrBytes = stderrSize;
    return bytes;
  };
}

/** Runs a child to its end. Whatever that end is, no process it started is left. */
export async function supervise(job: Job): Promise<Exit> {
  if (job.signal.aborted) return { cutOff: 'aborted', durationMs: 0 };
  const timers = new Timers(job.limits, performance.now());
  const read = outputReader(job, timers);
  const child = launch(job);
  let running = true;
  let wake = () => {};
  const ended = child.finally(() => {
    running = false;
    wake();
  });
  const ticker = setInterval(() => wake(), TICK_MS);
  const family = new Family(job.marker, child.pid);
  const watcher = setInterval(() => family.noteGroups(), NOTE_GROUPS_MS);

  let cutOff: Exit['cutOff'];
  try {
    for (let behind = false; !cutOff;) {
      await (behind ? yieldTurn() : new Promise<void>((resolve) => (wake = resolve)));
      timers.advance(performance.now());
      if (!running) break;
      behind = read() >= BYTES_PER_TURN;
      cutOff = job.signal.aborted ? 'aborted' : timers.expired();
    }
    if (cutOff && timers.hasResult) cutOff = 'grace';
    else if (cutOff && job.interruptFirst && child.pid) await interrupt(family, [child.pid]);
  } finally {
    clearInterval(ticker);
    clearInterval(watcher);
    await terminate(family);
  }
  const { exitCode, signal, originalMessage } = await ended;
  while (read(true) > 0) await yieldTurn();
  const launchError = child.pid === undefined ? originalMessage : undefined;
  return { cutOff, code: exitCode, signal, launchError, durationMs: Math.round(timers.awakeMs) };
}
