// The steps that involve a person.
import { EXIT } from '../base/errors.ts';
import { quote } from '../base/markdown.ts';
import { inlineCode, listSome } from '../base/text.ts';
import { watchUntil } from '../base/wait.ts';
import { findPhase, passesApproval } from '../config/phases.ts';
import { diffSince } from '../git/status.ts';
import { readCode } from '../session/code.ts';
import { newestDocument, planCommands } from '../session/documents.ts';
import type { Approval, Stop, Wait, WaitingFor } from '../session/events.ts';
import { setStatus } from '../session/overview.ts';
import { APPROVAL_OPTIONS, approvalDecision, askQuestion, closeApproval } from '../session/questions.ts';
import { Readiness } from '../session/readiness.ts';
import type { Session } from '../session/session.ts';
import type { Run } from './run.ts';

const WAITING_FOR: Record<WaitingFor, string> = {
  qa_answers: 'your answer',
  plan_approval: 'your approval of the plan',
  file_update: 'you to update a file',
  human_action: 'you to do something',
};

/** Moves to `phase`. The acceptance commands are frozen as they are now, unless the answer has done that. */
export function approvePlan(
  session: Session,
  by: Approval['by'],
  phase: string,
  given: { plan?: string; acceptance?: string[] } = {},
): void {
  const { plan = newestDocument(session.dir, 'plan'), acceptance = planCommands(session.dir, plan) } = given;
  setStatus(session, { Phase: phase });
  session.record({ type: 'plan.approved', phase, by, plan: plan ?? null, acceptance });
}

async function changedWhileReadOnly({ session, workflow }: Run): Promise<string[]> {
  const { workspace, writtenCommit, phase } = session.state;
  const since = writtenCommit ?? workspace?.baseCommit;
  if (!since || !findPhase(workflow, phase)?.readOnly) return [];
  const [diff, { leftovers }] = await Promise.all([diffSince(workspace!.workdir, since), readCode(session)]);
  const committed = diff.filter((file) => !(file.path in session.state.made));
  return [...new Set([...committed, ...leftovers].map((file) => file.path))];
}

export async function askPerson(run: Run, wait: Wait): Promise<void> {
  const { session } = run;
  if (!wait.next) {
    const title = `The agent is waiting for ${WAITING_FOR[wait.for]}. Can it carry on?`;
    return askQuestion(session, {
      title,
      details: [wait.reason ? quote(wait.reason) : 'It gave no reason; see its last note in _overview.md.'],
      options: ['Carry on'],
    });
  }
  const plan = newestDocument(session.dir, 'plan');
  const commands = planCommands(session.dir, plan);
  const changed = await changedWhileReadOnly(run);
  const details = [
    plan ? `Plan: ${inlineCode(plan)}` : 'The agent wrote no plan document.',
    commands.length
      ? 'These acceptance commands are frozen at approval, and must pass before done:'
      : 'It has no acceptance commands.',
    ...commands.map((command) => `- ${inlineCode(command)}`),
    ...(changed.length ? ['', `Code was changed in a read-only phase: ${listSome(changed.map(inlineCode))}`] : []),
  ];
  askQuestion(
    session,
    { title: 'Approve the plan? Any other answer goes back as a comment.', details, options: APPROVAL_OPTIONS },
    plan,
  );
}

export function closeGate({ session }: Run, answer: string, next: string): void {
  const decision = approvalDecision(answer);
  const { via = 'file', acceptance } = session.state.answers.findLast(({ id }) => id === session.state.asked?.id) ?? {};
  if (decision === 'approve') approvePlan(session, via, next, { acceptance });
  else session.record({ type: 'plan.declined', abort: decision === 'abort' });
}

/** A `Phase:` written while no iteration was under way is the person's, and stands. */
export function followPhaseEdit({ session, workflow }: Run, phase: string): void {
  const from = findPhase(workflow, session.state.phase) ?? workflow.phases[0];
  const approves = passesApproval(workflow, from.name, phase);
  closeApproval(session, approves ? 'A' : 'B', `by setting the phase to ${phase}`);
  if (approves && (session.state.phase || newestDocument(session.dir, 'plan'))) {
    return approvePlan(session, 'phase edit', phase);
  }
  setStatus(session, { Phase: phase });
  session.record({ type: 'phase.set', phase });
}

/** Never times out: only an answer, or a request to stop, ends the wait. */
export async function pause(run: Run, waitingFor: WaitingFor, questions: string[]): Promise<Stop | void> {
  const { session } = run;
  run.before = undefined;
  session.record({ type: 'paused', for: waitingFor, questions, stays: run.wait });
  if (!run.wait) return { state: 'waiting', exitCode: EXIT.waiting, reason: `Waiting for ${WAITING_FOR[waitingFor]}.` };
  const readiness = new Readiness(session, run.warn);
  await watchUntil(session.dir, () => readiness.check() === 'ready' || undefined, run.finish);
}
