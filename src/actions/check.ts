// Checks that a person asks for, outside the loop.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { UserError } from '../base/errors.ts';
import { listSome } from '../base/text.ts';
import { runExperiments } from '../checks/experiments.ts';
import { METRIC_PREFIX, metricChecks } from '../checks/metrics.ts';
import { failures } from '../checks/results.ts';
import { runCheck } from '../checks/run-check.ts';
import { conclusion, reachVerdict } from '../checks/verdict.ts';
import { allChecks, verify } from '../checks/verify.ts';
import type { Workflow } from '../config/phases.ts';
import { type Check, readSettings, type Settings } from '../config/settings.ts';
import { locateCheckout } from '../git/locate.ts';
import { newMarker } from '../process/sweep.ts';
import type { Project } from '../project/project.ts';
import { guardingHooks } from '../sandbox/session.ts';
import type { CheckResult, Verdict } from '../session/events.ts';
import { hasWorkspace, type Session } from '../session/session.ts';
import { type Code, readCode } from '../workspace/changes.ts';
import { adoptSession } from '../workspace/create.ts';
import { recoverFromCrash } from '../workspace/recovery.ts';
import { describeRisks, fileWaiver, risksOnBranch } from '../workspace/risky-files.ts';
import type { Runner } from '../workspace/runner.ts';
import { isSetUp, setUpWorkspace } from '../workspace/setup.ts';
import { holdSession } from './hold.ts';
import { isOwnAgent, refuseAgent } from './person-only.ts';
import { sessionRules } from './session-rules.ts';

export type Progress = Pick<Runner, 'signal' | 'onAction'>;

export interface Checked {
  results: CheckResult[];
  verdict: Verdict;
}

/** Runs commands in a folder and records nothing. */
async function checkFolder(
  cwd: string,
  checks: Check[],
  settings: Settings,
  { signal, onAction }: Progress,
): Promise<CheckResult[]> {
  if (checks.length === 0) {
    throw new UserError('There are no checks to run. samocode init finds them, or add CHECK_TEST=… to .samocode.');
  }
  const logs = fs.mkdtempSync(path.join(os.tmpdir(), 'samocode-check-'));
  const results: CheckResult[] = [];
  try {
    for (const [index, item] of checks.entries()) {
      onAction(`Checking ${item.name}: ${item.command}`);
      results.push(
        await runCheck(item, {
          cwd,
          signal,
          log: path.join(logs, String(index)),
          marker: newMarker(),
          timeoutMs: settings.checkTimeoutMs,
        }),
      );
      signal.throwIfAborted();
    }
    return results;
  } finally {
    fs.rmSync(logs, { recursive: true, force: true });
  }
}

/** Runs the project's checks in the checkout that the command was typed in, with no session. */
export async function checkCheckout(project: Project, progress: Progress): Promise<Checked> {
  const here = locateCheckout(process.cwd());
  const cwd = (here && here.main === project.repo ? here.top : project.repo) ?? process.cwd();
  const settings = readSettings(project.sources);
  const results = await checkFolder(cwd, [...settings.checks, ...metricChecks(settings)], settings, progress);
  return { results, verdict: conclusion(results, [], `in ${cwd}`) };
}

export type SessionRunner = Runner & { workflow: Workflow };

/** Makes a session's worktree ready for commands outside the loop. Call it with the session's lock held. */
export async function runnerFor(given: Session, project: Project, progress: Progress): Promise<SessionRunner> {
  const { settings, workflow } = sessionRules(given, project);
  await recoverFromCrash(given);
  const session = await adoptSession(given, { project, settings, workflow, warn: progress.onAction });
  const runner = { session, settings, workflow, ...progress, marker: newMarker() };
  if (!isSetUp(session)) await guardingHooks(session, () => setUpWorkspace(runner));
  return runner;
}

/** Runs all of a session's checks, and records the verdict. */
export async function checkSession(
  runner: SessionRunner,
  { fresh }: { fresh: boolean },
): Promise<Checked & { code: Code }> {
  const { session, workflow } = runner;
  const code = await readCode(session);
  const results = await verify(runner, code, { kind: 'final', again: fresh ? 'all' : 'failed' });
  if (workflow.repair && failures(results, session.state.waivers).length === 0) {
    await runExperiments(runner, code, results, { fresh });
  }
  runner.signal.throwIfAborted();
  const verdict = await reachVerdict(session, code, results, Boolean(workflow.repair && session.state.done));
  session.record({ type: 'verdict.reached', verdict });
  return { code, results, verdict };
}

/** Checks a session afresh. Its agent may ask too, while the worker holds the lock; nothing is recorded then. */
export async function checkOnRequest(session: Session, project: Project, progress: Progress): Promise<Checked> {
  progress.onAction(`Session ${session.name}`);
  if (!isOwnAgent(session) || !hasWorkspace(session)) {
    const release = holdSession(session);
    return runnerFor(session, project, progress)
      .then((runner) => checkSession(runner, { fresh: true }))
      .finally(release);
  }
  const { settings } = sessionRules(session, project);
  const checks = allChecks(settings, session.state);
  const results = await checkFolder(session.state.workspace.workdir, checks, settings, progress);
  return { results, verdict: conclusion(results, session.state.waivers, 'in the worktree') };
}

async function waiveFiles(session: Session): Promise<string> {
  const risks = hasWorkspace(session) ? await risksOnBranch(session) : [];
  if (risks.length === 0) throw new UserError(`${session.name} adds no file that needs a waiver.`);
  for (const risk of risks) session.record({ type: 'check.waived', name: fileWaiver(risk) });
  return describeRisks(risks);
}

/** Lifts one check for the rest of the session, or with `files` allows the risky files that the branch has now. */
export async function waiveCheck(session: Session, project: Project, wanted: string): Promise<string> {
  refuseAgent(session, 'waive a check');
  const { settings } = sessionRules(session, project);
  const checks = [
    ...allChecks(settings, session.state),
    ...(settings.protect.length ? [{ name: 'protect', command: '' }] : []),
  ];
  const bare = wanted
    .toLowerCase()
    .replace(/^check_/, '')
    .replace(/^metric_/, METRIC_PREFIX);
  const check =
    checks.find(({ name, command }) => name === bare || (command && command === wanted)) ??
    checks.find(({ name }) => name === METRIC_PREFIX + bare);
  if (!check && bare === 'files') return waiveFiles(session);
  if (!check) {
    throw new UserError(
      `${session.name} has no check "${wanted}". Its checks: ${listSome(checks.map(({ name }) => name)) || 'none'}.`,
    );
  }
  session.record({ type: 'check.waived', name: check.name });
  return check.name;
}
