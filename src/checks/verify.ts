import { globMatcher } from '../base/globs.ts';
import { listSome } from '../base/text.ts';
import type { Metric } from '../config/metrics.ts';
import type { Check, Settings } from '../config/settings.ts';
import { shortCommit } from '../git/git.ts';
import { diffSince } from '../git/status.ts';
import type { CheckResult } from '../session/events.ts';
import type { SessionState } from '../session/state.ts';
import { type Code, mergeBase } from '../workspace/changes.ts';
import { markingGenerated } from '../workspace/generated-files.ts';
import type { Runner } from '../workspace/runner.ts';
import { compareWithBaseline, takeBaseline } from './baseline.ts';
import { isMetric, metricChecks } from './metrics.ts';
import { retry, runIn } from './run-check.ts';

export function acceptanceChecks(state: SessionState): Check[] {
  return state.approval?.acceptance.map((command, index) => ({ name: `acceptance-${index + 1}`, command })) ?? [];
}

/** A result of one of the worker's own checks. */
export const ownResult = (name: string, problem?: string, tail?: string): CheckResult => ({
  name,
  command: null,
  exitCode: null,
  durationMs: 0,
  passed: null,
  problem,
  tail,
});

/** Every command that holds a session, in the order that they run. */
export const allChecks = (settings: Settings, state: SessionState, final = true): Metric[] => [
  ...settings.checks,
  ...metricChecks(settings),
  ...(final ? acceptanceChecks(state) : []),
];

async function checkProtected({ session, settings }: Pick<Runner, 'session' | 'settings'>): Promise<CheckResult[]> {
  const base = settings.protect.length ? await mergeBase(session) : undefined;
  if (!base) return [];
  const isProtected = globMatcher(settings.protect);
  const touched = (await diffSince(session.state.workspace.workdir, base))
    .filter(({ status, path }) => status !== 'added' && isProtected(path))
    .map(({ path }) => path);
  const problem = `found changes to files under PROTECT: ${listSome(touched)}. They must stay as they are in ${shortCommit(base)}`;
  return [ownResult('protect', touched.length ? problem : undefined)];
}

/** A base that was merged in may have fewer tests or other figures, which are not the agent's doing. */
async function judged(runner: Runner, check: Metric, result: CheckResult): Promise<CheckResult> {
  const { session } = runner;
  const compare = () => compareWithBaseline(session.state, result, check.tolerance);
  const { baselineCommit = session.state.workspace.baseCommit } = session.state;
  if (result.problem || !compare().problem || (await mergeBase(session)) === baselineCommit) return compare();
  await takeBaseline(runner);
  return compare();
}

export interface Scope {
  /** `final` adds the plan's acceptance commands. `moving`: a failure would cost a strike, as it does at the end. */
  kind: 'step' | 'moving' | 'final';
  /** Which checks to run again although this code has been checked. */
  again?: 'all' | 'failed';
}

/** The results for this code. Only what has not been run on it is run. If it is interrupted, nothing is recorded. */
export async function verify(runner: Runner, code: Code, { kind, again }: Scope): Promise<CheckResult[]> {
  const { session, settings, signal, onAction } = runner;
  const { state } = session;
  const { workdir } = state.workspace;
  const earlier = again !== 'all' && state.checked?.code === code.key ? state.checked.results : [];
  const known = again ? earlier.filter(({ name, problem }) => !problem || state.waivers.includes(name)) : earlier;
  const results: CheckResult[] = [];
  const marking = (run: () => Promise<CheckResult>) => markingGenerated(session, code.leftovers, run);
  const holds = ({ name, exitCode, preexisting }: CheckResult) =>
    exitCode !== 0 && !state.waivers.includes(name) && (kind === 'final' || (kind === 'moving' && !preexisting));

  for (const check of allChecks(settings, state, kind === 'final')) {
    // An acceptance command is often the project's test command over again.
    const same = (other: CheckResult) => other.command === check.command && isMetric(other) === isMetric(check);
    let result = results.find(same) ?? known.find(same);
    if (!result) {
      onAction(`Checking ${check.name}: ${check.command}`);
      result = await judged(runner, check, await marking(() => runIn(runner, workdir, check, 'shared')));
    }
    if (result.name !== check.name) result = { ...result, name: check.name };
    if (result.problem && !result.retried && holds(result)) {
      result = await judged(runner, check, await marking(() => retry(runner, workdir, check)));
    }
    results.push(result);
  }
  results.push(...(await checkProtected(runner)));
  const isKnown = (result: CheckResult) => known.some((old) => JSON.stringify(old) === JSON.stringify(result));
  const news = results.filter((result) => !isKnown(result));
  if (!signal.aborted && news.length) {
    session.record({ type: 'checks.finished', code: code.key, baseline: false, results: news });
  }
  return results;
}
