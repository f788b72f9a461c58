// What a session asks of a person, and the answers to it. A key ties each answer to what was on the screen.
import { HTTPException } from 'hono/http-exception';
import { answerSession, planAnswer, type PlanDecision } from '../actions/answer.ts';
import { problemOf, UserError } from '../base/errors.ts';
import { shortHash } from '../base/hash.ts';
import { newestDocument } from '../session/documents.ts';
import { isOpen, type Question } from '../session/formats/qa-md.ts';
import { approvalQuestion, suggestions } from '../session/questions.ts';
import type { Session } from '../session/session.ts';
import type { Status } from '../session/status.ts';
import type { Asks, OpenQuestion } from './api.ts';
import { asDocument, readInSession, servable } from './session-files.ts';

/** The newest, because that is the one that approval freezes. */
function readPlan({ dir }: Session): { name?: string; text?: string; problem?: string } {
  const name = newestDocument(dir, 'plan');
  try {
    const text = name && readInSession(dir, name);
    return { name, text, problem: name && text === undefined ? `${name} is not a file in the session.` : undefined };
  } catch (error) {
    return { name, problem: problemOf(error) };
  }
}

function withKeys(session: Session, questions: Question[]): Asks {
  const { state } = session;
  const keyed = (question: Question, ...shown: unknown[]): OpenQuestion => {
    const { id, text, options, suggestion } = question;
    // Ids come round again, so the iteration is part of what a question is.
    const key = shortHash(JSON.stringify([session.dir, state.iteration, id, text, options, suggestion, ...shown]));
    return { ...question, key };
  };
  const open = questions.filter(isOpen);
  const gate = approvalQuestion(state, open);
  const others = open.filter((question) => question !== gate).map((question) => keyed(question));
  if (!gate) return { questions: others, approval: null };
  const { name, text, problem } = readPlan(session);
  const plan = name && text !== undefined ? asDocument(name, text) : null;
  return { questions: others, approval: { question: keyed(gate, name, text), plan, planProblem: problem ?? null } };
}

/** Nothing while an agent is at work, since it may still be writing its questions. */
export function asksOf(session: Session, status: Status): Asks {
  return withKeys(session, ['running', 'done'].includes(status.state) ? [] : servable(status).questions);
}

const stale = (message: string) => new HTTPException(409, { message });

/** A null answer takes the suggestion. All are written or none. */
export function answerShown(session: Session, answers: { key: string; answer: string | null }[]): void {
  const choose = (current: Question[]) => {
    const { questions } = withKeys(session, current);
    const pairs = answers.map(({ key, answer }) => {
      const question = questions.find((candidate) => candidate.key === key);
      if (!question) throw stale('That question has been answered or changed in the meantime, so nothing was sent.');
      const text = answer ?? suggestions([question])[question.id];
      if (text === undefined) throw new UserError(`${question.id} has no suggestion. Give an answer.`);
      return [question.id, text] as const;
    });
    return Object.fromEntries(pairs);
  };
  answerSession(session, { via: 'dashboard', choose });
}

/** Not through `decidePlan`, because the key must be compared under the same lock as the write. */
export function decideShown(session: Session, key: string, choice: PlanDecision): void {
  const answer = planAnswer(choice);
  const choose = (current: Question[]) => {
    const question = withKeys(session, current).approval?.question;
    if (question?.key !== key) {
      throw stale('That plan has been decided or changed in the meantime, so nothing was sent.');
    }
    return { [question.id]: answer };
  };
  answerSession(session, { via: 'dashboard', choose });
}
