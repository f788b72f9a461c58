import { globMatcher } from '../base/globs.ts';
import { listSome, slugify } from '../base/text.ts';
import type { Workflow } from '../config/phases.ts';
import type { Check, Settings } from '../config/settings.ts';
import { askGit, shortCommit } from '../git/git.ts';
import { diffSince } from '../git/status.ts';
import type { Code } from '../session/code.ts';
import type { CheckResult } from '../session/events.ts';
import { markingMade } from '../session/made.ts';
import type { Runner } from '../session/setup.ts';
import type { SessionState } from '../session/state.ts';
import { compareWithBaseline, runCheck } from './run-check.ts';

export type Verifier = Runner & { workflow: Workflow };

/** The project's checks and the workflow's. A workflow adds to them and never replaces one. */
export function standingChecks(settings: Settings, workflow: Workflow): Check[] {
  const taken = (name: string) => settings.checks.some((check) => check.name === name);
  const added = workflow.checks.filter(({ command }) => !settings.checks.some((check) => check.command === command));
  return [
    ...settings.checks,
    ...added.map(({ name, command }) => ({ name: taken(name) ? `workflow-${name}` : name, command })),
  ];
}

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

async function checkProtected({ session, settings }: Verifier): Promise<CheckResult[]> {
  const { workdir, base, baseCommit, owned } = session.state.workspace!;
  if (!baseCommit || settings.protect.length === 0) return [];
  const isProtected = globMatcher(settings.protect);
  const touchedSince = async (commit: string) =>
    (await diffSince(workdir, commit))
      .filter(({ status, path }) => status !== 'added' && isProtected(path))
      .map(({ path }) => path);
  let touched = await touchedSince(baseCommit);
  // What came in by merging the base is not the agent's change.
  const merged = touched.length && owned ? await askGit(workdir, ['merge-base', 'HEAD', base!]) : undefined;
  if (merged && merged !== baseCommit) touched = (await touchedSince(merged)).filter((path) => touched.includes(path));
  const problem = `found changes to files under PROTECT: ${listSome(touched)}. They must stay as they are in ${shortCommit(merged ?? baseCommit)}`;
  return [ownResult('protect', touched.length ? problem : undefined)];
}

async function runCommands(
  verifier: Verifier,
  checks: Check[],
  known: CheckResult[],
  baseline: CheckResult[] | undefined,
): Promise<CheckResult[]> {
  const { session, settings, marker, signal, onAction } = verifier;
  const results: CheckResult[] = [];
  for (const check of checks) {
    // An acceptance command is often the project's test command over again.
    const same = [...known, ...results].find(({ command }) => command === check.command);
    if (!same) onAction(`Checking ${check.name}: ${check.command}`);
    const log = session.file('logs', `check-${session.state.seq}-${results.length + 1}-${slugify(check.name)}.log`);
    const place = {
      cwd: session.state.workspace!.workdir,
      log,
      marker,
      signal,
      timeoutMs: settings.checkTimeoutMs,
      env: { SAMOCODE_SESSION_DIR: session.dir },
    };
    results.push(same ? { ...same, name: check.name } : compareWithBaseline(await runCheck(check, place), baseline));
  }
  return results;
}

export interface Scope {
  /** `final` adds the plan's acceptance commands. */
  kind: 'baseline' | 'step' | 'final';
  /** Runs them even if this code has been checked. */
  fresh?: boolean;
}

/** The results for this code. Only what has not been run on it is run. If it is interrupted, nothing is recorded. */
export async function verify(verifier: Verifier, code: Code, { kind, fresh }: Scope): Promise<CheckResult[]> {
  const { session, settings, workflow, signal } = verifier;
  const { state } = session;
  const baseline = kind === 'baseline';
  const checks = [...standingChecks(settings, workflow), ...(kind === 'final' ? acceptanceChecks(state) : [])];
  const known = !fresh && !baseline && state.checked?.code === code.key ? state.checked.results : [];
  const cached = (check: Check) => known.find(({ name, command }) => name === check.name && command === check.command);

  const guarded = baseline ? [] : await checkProtected(verifier);
  const due = checks.filter((check) => !cached(check));
  const runDue = () => runCommands(verifier, due, known, baseline ? undefined : state.baseline);
  const ran = due.length ? await markingMade(session, code.leftovers, runDue) : [];
  const news = [
    ...ran,
    ...guarded.filter(
      (result) => !known.some(({ name, problem }) => name === result.name && problem === result.problem),
    ),
  ];
  if (!signal.aborted && (news.length || baseline)) {
    session.record({ type: 'checks.finished', code: code.key, baseline, results: news });
  }
  return [...checks.map((check) => cached(check) ?? ran.find(({ name }) => name === check.name)!), ...guarded];
}
