import { UserError } from '../base/errors.ts';
import { shellQuote } from '../base/text.ts';
import type { Via } from '../session/events.ts';
import { approvalDecision } from '../session/formats/approval.ts';
import { chosenOption, type Question } from '../session/formats/qa-md.ts';
import { answerQuestions, APPROVAL_OPTIONS, approvalQuestion } from '../session/questions.ts';
import { Session } from '../session/session.ts';
import { refuseAgent } from './person-only.ts';

/** The client that a person answers through. */
export type Client = Exclude<Via, 'auto' | 'file'>;

export interface AnswerRequest {
  via: Client;
  /** Picks answers by id. It sees the questions as they stand, under the lock, and may throw if they have changed. */
  choose: (questions: Question[]) => Record<string, string>;
}

/** Writes a person's answers, all or none, and returns them by id. */
export function answerSession(session: Session, { via, choose }: AnswerRequest): Record<string, string> {
  refuseAgent(session, 'answer or approve');
  return answerQuestions(session, via, choose);
}

export type PlanDecision = { decision: 'approve' | 'abort' } | { decision: 'revise'; comment: string };

/** The answer to the approval question that says this. A comment such as "ok" or "C" is not taken for a decision. */
export function planAnswer(choice: PlanDecision): string {
  if (choice.decision !== 'revise') return choice.decision === 'approve' ? 'A' : 'C';
  const { comment } = choice;
  if (!comment.trim()) throw new UserError('The comment is empty. Say what should change in the plan.');
  const options = APPROVAL_OPTIONS.map((text, index) => ({ letter: 'ABC'.charAt(index), text }));
  return approvalDecision(comment) !== 'revise' || chosenOption(options, comment) ? `Revise: ${comment}` : comment;
}

/** Answers the open approval question. */
export function decidePlan(session: Session, via: Client, choice: PlanDecision): void {
  const answer = planAnswer(choice);
  const choose = (questions: Question[]) => {
    const question = approvalQuestion(session.state, questions);
    if (question) return { [question.id]: answer };
    throw new UserError(
      `${session.name} has no plan waiting for approval. samocode status ${shellQuote(session.name)} shows what it needs.`,
    );
  };
  answerSession(session, { via, choose });
}

const UNDERSTOOD = {
  approve: 'Understood as approval: the plan goes ahead.',
  abort: 'Understood as abort: the session stops, still in planning.',
  revise: 'Understood as a comment: the plan goes back to planning with it.',
};

/** What the answer will be taken for, if it is to the approval question. */
export function understoodAs({ state }: Session, id: string, answer: string): string | undefined {
  return state.wait?.next && state.asked?.id === id ? UNDERSTOOD[approvalDecision(answer)] : undefined;
}
