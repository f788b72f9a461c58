// What the worker does with the code that an iteration left.
import { shellQuote } from '../base/text.ts';
import { comesAfter, type Phase, type Workflow } from '../config/phases.ts';
import type { CheckResult, Judgement } from '../session/events.ts';
import { type Code, readCode } from '../workspace/changes.ts';
import { commitLeftovers } from '../workspace/leftovers.ts';
import { describeRisks, risksOnBranch } from '../workspace/risky-files.ts';
import type { Runner } from '../workspace/runner.ts';
import { hideCopies, isSetUp, setUpWorkspace } from '../workspace/setup.ts';
import { runExperiments } from './experiments.ts';
import { describeFailure } from './results.ts';
import { ownResult, type Scope, verify } from './verify.ts';

/** Commits leftovers and runs the checks, in a phase that may change code and before `done`. */
export async function checkWork(
  run: Runner & { workflow: Workflow; warn: (text: string) => void },
  phase: Phase,
  kind: Scope['kind'],
): Promise<{ code: Code; results: CheckResult[] }> {
  const { session, workflow } = run;
  const final = kind === 'final';
  if (!isSetUp(session)) await setUpWorkspace(run);
  const left = await hideCopies(run, await readCode(session));
  if (!workflow.repair || (phase.readOnly && !final)) return { code: left, results: [] };
  const message = `chore: keep the work left by iteration ${session.state.iteration + 1} (${phase.name})`;
  const { code, failure: refusal } = await commitLeftovers(run, left, message);
  const failure = refusal ? ownResult('commit', refusal.problem, refusal.tail) : undefined;
  if (failure && !run.signal.aborted) run.warn(describeFailure(failure));
  const results = final || phase.checks ? await verify(run, code, { kind }) : [];
  return { code, results: failure ? [...results, failure] : results };
}

/** Whether the work has been checked, has passed, and is past implementation. */
export function isReadyToExamine(
  workflow: Workflow,
  phase: Phase,
  judgement: Judgement,
  failed: CheckResult[],
): boolean {
  if (!workflow.repair || failed.some(({ preexisting }) => !preexisting)) return false;
  const checked = phase.checks && !phase.readOnly;
  return judgement.end?.state === 'done' || (checked && comesAfter(workflow, judgement.phase, workflow.repair));
}

/** Returns what the next agent should mend. */
export async function examineWork(
  run: Runner & { warn: (text: string) => void },
  code: Code,
  results: CheckResult[],
): Promise<string[]> {
  const before = run.session.state.examined;
  await runExperiments(run, code, results);
  const risks = run.session.state.examined === before ? [] : await risksOnBranch(run.session);
  if (risks.length === 0) return [];
  run.warn(
    `The branch adds ${describeRisks(risks)}, so it will not be shipped. If that is meant: samocode check ${shellQuote(run.session.name)} --waive files`,
  );
  return [
    `The branch's commits add ${describeRisks(risks)}. It cannot be shipped until the person allows that, so say in your summary why it is there.`,
  ];
}
