// The steps that involve a person.
import { quote } from '../base/markdown.ts';
import { watchUntil } from '../base/wait.ts';
import { approvalDetails } from '../checks/approval-details.ts';
import { findPhase, passesApproval, type Workflow } from '../config/phases.ts';
import { newestDocument, planAcceptance } from '../session/documents.ts';
import type { Approval, Stop, Wait, WaitingFor } from '../session/events.ts';
import { approvalDecision } from '../session/formats/approval.ts';
import { setStatus } from '../session/overview.ts';
import { APPROVAL_OPTIONS, askQuestion, closeApproval } from '../session/questions.ts';
import { Readiness } from '../session/readiness.ts';
import type { Session, WorkspaceSession } from '../session/session.ts';
import { stopAs } from '../session/stops.ts';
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
  const plan = given.plan ?? newestDocument(session.dir, 'plan');
  const { commands, leftOut } = planAcceptance(session.dir, plan);
  const acceptance = given.acceptance ?? commands;
  setStatus(session, { Phase: phase });
  session.record({ type: 'plan.approved', phase, by, plan: plan ?? null, acceptance, leftOut });
}

export async function askPerson(session: WorkspaceSession, workflow: Workflow, wait: Wait): Promise<void> {
  if (!wait.next) {
    const title = `The agent is waiting for ${WAITING_FOR[wait.for]}. Can it carry on?`;
    return askQuestion(session, {
      title,
      details: [wait.reason ? quote(wait.reason) : 'It gave no reason; see its last note in _overview.md.'],
      options: ['Carry on'],
    });
  }
  const plan = newestDocument(session.dir, 'plan');
  const details = await approvalDetails(session, workflow, plan);
  askQuestion(
    session,
    { title: 'Approve the plan? Any other answer goes back as a comment.', details, options: APPROVAL_OPTIONS },
    plan,
  );
}

export function closeGate(session: Session, answer: string, next: string): void {
  const decision = approvalDecision(answer);
  const { via = 'file', acceptance } = session.state.answers.findLast(({ id }) => id === session.state.asked?.id) ?? {};
  if (decision === 'approve') approvePlan(session, via, next, { acceptance });
  else session.record({ type: 'plan.declined', abort: decision === 'abort' });
}

/** A `Phase:` written while no iteration was under way is the person's, and stands. */
export function followPhaseEdit(session: Session, workflow: Workflow, phase: string): void {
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
export async function pause(
  run: Pick<Run, 'session' | 'wait' | 'finish' | 'warn'>,
  waitingFor: WaitingFor,
  questions: string[],
): Promise<Stop | void> {
  const { session } = run;
  session.record({ type: 'paused', for: waitingFor, questions, stays: run.wait });
  if (!run.wait) return stopAs('waiting', `Waiting for ${WAITING_FOR[waitingFor]}.`);
  const readiness = new Readiness(session, run.warn);
  await watchUntil(session.dir, () => readiness.check() === 'ready' || undefined, run.finish);
}
