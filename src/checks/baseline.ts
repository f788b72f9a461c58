// The checks on the base commit, which later results are held against.
import { problemOf, UserError } from '../base/errors.ts';
import type { CheckResult } from '../session/events.ts';
import type { SessionState } from '../session/state.ts';
import { mergeBase, readCode } from '../workspace/changes.ts';
import { inCleanCheckout } from '../workspace/clean-checkout.ts';
import { hideWhatAppeared, markingGenerated } from '../workspace/generated-files.ts';
import { besideMarker, type Runner } from '../workspace/runner.ts';
import { isMetric, METRIC_PREFIX, metricChecks, pastTolerance } from './metrics.ts';
import { failures, waiveAdvice } from './results.ts';
import { runIn } from './run-check.ts';

function fewerTests(result: CheckResult, before: CheckResult): string | undefined {
  // A summary that has vanished is a drop too: that is what replacing the test script with `true` looks like.
  if ((result.passed ?? 0) < (before.passed ?? 0)) {
    const now = result.passed === null ? 'no test summary' : `${result.passed} passing`;
    return `has fewer passing tests than at the baseline: ${now} now, ${before.passed} then`;
  }
  // A red run may count a file that did not load as a test.
  const total = before.problem ? 0 : (before.total ?? 0);
  return (result.total ?? 0) < total
    ? `has fewer tests than at the baseline: ${result.total ?? 0} now, ${total} then`
    : undefined;
}

export const atBaseline = (state: SessionState, check: Pick<CheckResult, 'name' | 'command'>) =>
  state.baseline?.find((before) => before.command === check.command && isMetric(before) === isMetric(check));

/** Judges a result against the same command's at the baseline. */
export function compareWithBaseline(state: SessionState, result: CheckResult, tolerance?: string): CheckResult {
  const before = atBaseline(state, result);
  if (!before) return result;
  if (result.problem) return { ...result, preexisting: Boolean(before.problem) };
  if (!isMetric(result)) return { ...result, problem: fewerTests(result, before) };
  const known = tolerance && result.value !== undefined && before.value !== undefined;
  return { ...result, problem: known ? pastTolerance(result.value!, before.value!, tolerance) : undefined };
}

async function runAll(runner: Runner, checkout: string): Promise<CheckResult[]> {
  const results: CheckResult[] = [];
  for (const check of [...runner.settings.checks, ...metricChecks(runner.settings)]) {
    runner.onAction(`Checking ${check.name} on the base: ${check.command}`);
    const result = await runIn(runner, checkout, check, 'retry');
    if (isMetric(check) && result.exitCode === 0 && result.problem && !runner.signal.aborted) {
      throw new UserError(
        `METRIC_${check.name.slice(METRIC_PREFIX.length).toUpperCase()} ${result.problem}. Fix it in .samocode.`,
      );
    }
    results.push(result);
  }
  return results;
}

/** `beside`: an agent is at work, so the worktree cannot be used, even if it is still the base's. */
export async function takeBaseline(runner: Runner, { beside = false } = {}): Promise<void> {
  const { session, settings, signal } = runner;
  const { workdir, owned } = session.state.workspace;
  const commit = await mergeBase(session);
  const code = beside ? undefined : await readCode(session);
  const elsewhere = (checkout: string) => runAll(runner, checkout).finally(() => hideWhatAppeared(session, checkout));
  let here = code !== undefined && (!owned || code.key === commit);
  let results: CheckResult[] = [];
  if (!here && settings.checks.length + settings.metrics.length > 0) {
    results = await inCleanCheckout(runner, commit!, elsewhere).catch((error: unknown) => {
      if (beside) throw error;
      session.warn(`The baseline is taken in the worktree, as a clean checkout failed: ${problemOf(error)}`);
      here = true;
      return [];
    });
  }
  if (here) results = await markingGenerated(session, code!.leftovers, () => runAll(runner, workdir));
  if (signal.aborted) return;
  session.record({ type: 'checks.finished', code: here ? code!.key : '', baseline: true, commit, results });
  for (const { name } of failures(results, session.state.waivers)) {
    session.warn(
      `Check ${name} fails on the base, before any change, and will hold done. ${waiveAdvice(session, name)}`,
    );
  }
}

/** The baseline of one run, taken while a read-only phase goes on, so that no launch waits for it in vain. */
export function baselineTaker(runner: Runner) {
  const dropped = new AbortController();
  let taking: Promise<void> | undefined;
  return {
    start(): void {
      if (runner.session.state.baseline || !runner.session.state.workspace.owned || taking) return;
      const own = {
        marker: besideMarker(runner.marker),
        signal: AbortSignal.any([runner.signal, dropped.signal]),
        onAction() {},
      };
      // What went wrong is met again by `finish`, which may use the worktree.
      taking = takeBaseline({ ...runner, ...own }, { beside: true }).catch(() => {});
    },
    async finish(): Promise<void> {
      if (taking) runner.onAction('Checking the base');
      await taking;
      if (!runner.session.state.baseline) await takeBaseline(runner);
    },
    async drop(): Promise<void> {
      dropped.abort();
      await taking;
    },
  };
}
