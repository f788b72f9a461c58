// `_qa.md` as it passes to an agent and back.
import { editText, isOtherEncoding } from '../base/files.ts';
import { type ParsedQuestion, parseQuestions, type Question, withAsideAbove } from './formats/qa-md.ts';
import { inspectQuestions } from './questions.ts';
import type { Session } from './session.ts';

/** Makes the file UTF-8, since the agent will append to it. Returns the questions that it holds. */
export function handOverQuestions(session: Session): Question[] {
  const file = session.file('questions');
  if (isOtherEncoding(file)) session.edit(() => editText(file, (text) => text));
  return inspectQuestions(session).questions;
}

/** A person may type under `_waiting_`. What the agent wrote there is an aside, and must not pass for an answer. */
export function takeBackQuestions(session: Session, handedOver: Question[]): void {
  const isAside = (question: ParsedQuestion) =>
    question.underPlaceholder && !handedOver.some(({ id, answer }) => id === question.id && answer === question.answer);
  if (!inspectQuestions(session).questions.some(isAside)) return;
  const mend = (text: string) => parseQuestions(text).questions.filter(isAside).reduce(withAsideAbove, text);
  session.edit(() => editText(session.file('questions'), mend));
}
