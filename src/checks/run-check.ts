import fs from 'node:fs';
import path from 'node:path';
import { slugify } from '../base/text.ts';
import type { Check } from '../config/settings.ts';
import { describeExit, outputTail, shellCommand, succeeded } from '../process/shell.ts';
import { type Job, supervise } from '../process/supervise.ts';
import { describeRefusals } from '../sandbox/refusals.ts';
import { type ConfinedExit, superviseIn } from '../sandbox/session.ts';
import type { CheckResult } from '../session/events.ts';
import { commandFolder, sessionEnvironment } from '../workspace/environment.ts';
import type { Runner } from '../workspace/runner.ts';
import { failureExcerpt } from './failure-excerpt.ts';
import { isMetric, readMetric } from './metrics.ts';
import { testCounter } from './test-counts.ts';
import { inTurn } from './turns.ts';

export interface CheckPlace {
  cwd: string;
  log: string;
  marker: string;
  timeoutMs: number;
  signal: AbortSignal;
  env?: Record<string, string | undefined>;
  /** For a session's check, which may have to be confined. */
  run?: (job: Job) => Promise<ConfinedExit>;
}

/** Runs one command under the same timeout, clean-up and memory bounds as an agent. */
export async function runCheck(
  check: Check,
  { cwd, log, marker, timeoutMs, signal, env, run = supervise }: CheckPlace,
): Promise<CheckResult> {
  const { name, command } = check;
  const counter = testCounter();
  // A warning must not be taken for a metric's last line.
  const errors = isMetric(check) ? `${log}.stderr` : undefined;
  const exit = await run({
    ...shellCommand(command),
    cwd,
    marker,
    signal,
    env: {
      // Test runners take this to mean: do not watch, do not ask, and do not write new snapshots.
      CI: 'true',
      // Python would reuse the compiled form of a file that was swapped within the second.
      PYTHONDONTWRITEBYTECODE: '1',
      // Go counts its tests only when it is verbose.
      ...(/\bgo test\b/.test(command) || fs.existsSync(path.join(cwd, 'go.mod'))
        ? { GOFLAGS: `${process.env.GOFLAGS ?? ''} -v`.trim() }
        : {}),
      ...env,
    },
    files: { stdout: log, stderr: errors },
    limits: { totalMs: timeoutMs },
    onLine(line) {
      counter.line(line);
      return 'work';
    },
  });
  const result: CheckResult = { name, command, exitCode: exit.code ?? null, durationMs: exit.durationMs, passed: null };
  if (!errors) Object.assign(result, { passed: counter.passed(), failed: counter.failed(), total: counter.total() });
  if (succeeded(exit)) return errors ? { ...result, ...readMetric(outputTail(log, 1)) } : result;
  const excerpts = [log, errors].flatMap((file) => (file && failureExcerpt(file)) || []);
  const tail = [...excerpts, ...(exit.refusals ? describeRefusals(exit.refusals) : [])].join('\n');
  return { ...result, problem: describeExit(exit), tail, log };
}

export type Turn = 'shared' | 'alone' | 'retry';

/**
 * Runs a check of a session in one of its checkouts. With `retry` a failure is tried once more, alone, since it may be
 * a flake or a collision with another session.
 */
export async function runIn(runner: Runner, checkout: string, check: Check, turn: Turn): Promise<CheckResult> {
  const { session, settings, marker, signal } = runner;
  const logs = session.file('logs', `check-${session.state.seq}-${slugify(check.name)}`);
  let log = `${logs}.log`;
  for (let count = 2; fs.existsSync(log); count++) log = `${logs}-${count}.log`;
  const place = {
    cwd: commandFolder(session, checkout),
    env: { ...sessionEnvironment(session, checkout), SAMOCODE_SESSION_DIR: session.dir },
    timeoutMs: settings.checkTimeoutMs,
    log,
    marker,
    signal,
    run: (job: Job) => superviseIn(runner, checkout, job),
  };
  const result = await inTurn(runner, turn === 'alone', () => runCheck(check, place));
  return turn === 'retry' && result.problem ? retry(runner, checkout, check) : result;
}

/** The second try of a check that has failed. */
export async function retry(runner: Runner, checkout: string, check: Check): Promise<CheckResult> {
  runner.onAction(`Checking ${check.name} once more`);
  return { ...(await runIn(runner, checkout, check, 'alone')), retried: true };
}
