import type { Check } from '../config/settings.ts';
import { describeExit, outputTail, shellCommand, succeeded } from '../process/shell.ts';
import { supervise } from '../process/supervise.ts';
import type { CheckResult } from '../session/events.ts';
import { testCounter } from './test-counts.ts';

export interface CheckPlace {
  cwd: string;
  log: string;
  marker: string;
  timeoutMs: number;
  signal: AbortSignal;
  env?: Record<string, string>;
}

/** Runs one command under the same timeout, clean-up and memory bounds as an agent. */
export async function runCheck(
  { name, command }: Check,
  { cwd, log, marker, timeoutMs, signal, env }: CheckPlace,
): Promise<CheckResult> {
  const counter = testCounter();
  const exit = await supervise({
    ...shellCommand(command),
    cwd,
    marker,
    signal,
    // Test runners take this to mean: do not watch, do not ask, and do not write new snapshots.
    env: { CI: 'true', ...env },
    files: { stdout: log },
    limits: { totalMs: timeoutMs },
    onLine(line) {
      counter.line(line);
      return 'work';
    },
  });
  const result = { name, command, exitCode: exit.code ?? null, durationMs: exit.durationMs, passed: counter.passed() };
  return succeeded(exit) ? result : { ...result, problem: describeExit(exit), tail: outputTail(log) };
}

/** Judges a result against the same command's at the baseline. */
export function compareWithBaseline(result: CheckResult, baseline: CheckResult[] = []): CheckResult {
  const before = baseline.find(({ command }) => command === result.command);
  if (!before) return result;
  if (result.problem) return { ...result, preexisting: Boolean(before.problem) };
  // A summary that has vanished is a drop too: that is what replacing the test script with `true` looks like.
  if ((result.passed ?? 0) >= (before.passed ?? 0)) return result;
  const now = result.passed === null ? 'no test summary' : `${result.passed} passing`;
  return { ...result, problem: `has fewer passing tests than at the baseline: ${now} now, ${before.passed} then` };
}
