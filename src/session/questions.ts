// The one read path and the one write path for `_qa.md`, whichever way an answer comes in.
import { normalize } from '../base/decode.ts';
import { UserError } from '../base/errors.ts';
import { editText, readText } from '../base/files.ts';
import { oneLine } from '../base/text.ts';
import { newestDocument, planCommands } from './documents.ts';
import type { Via } from './events.ts';
import {
  chosenOption,
  isOpen,
  isPlaceholder,
  type NewQuestion,
  type ParsedQuestion,
  parseQuestions,
  type Question,
  questionTitle,
  withAnswer,
  withQuestion,
} from './formats/qa-md.ts';
import type { Session } from './session.ts';
import type { SessionState } from './state.ts';

export const APPROVAL_OPTIONS = ['Approve', 'Revise', 'Abort'];
const MAX_ANSWER_LENGTH = 1_000_000;

/** The questions, and what is ambiguous about the file, as `file:line: message`. */
export function inspectQuestions(session: Session): { questions: ParsedQuestion[]; problem?: string } {
  const file = session.file('questions');
  const { questions, problem } = parseQuestions(readText(file) ?? '');
  return { questions, problem: problem && `${file}:${problem.line}: ${problem.message}` };
}

export function readQuestions(session: Session): ParsedQuestion[] {
  const { questions, problem } = inspectQuestions(session);
  if (problem) throw new UserError(problem);
  return questions;
}

/** Agents sometimes start counting at Q1 again. An id then means the open question, or else the latest. */
export function findQuestion<T extends Question>(questions: T[], id: string | undefined): T | undefined {
  const matches = questions.filter((question) => question.id === id);
  return matches.find(isOpen) ?? matches.at(-1);
}

/** The worker's own approval question. One that an agent wrote never is, whatever it says. */
export function approvalQuestion<T extends Question>(state: SessionState, questions: T[]): T | undefined {
  return state.wait?.next ? findQuestion(questions, state.asked?.id) : undefined;
}

function recordAnswer(session: Session, question: Question, answer: string, via: Via): void {
  const meaning = question.options.find((option) => option.letter === answer)?.text;
  const isGate = approvalQuestion(session.state, [question]);
  session.record({
    type: 'question.answered',
    acceptance: isGate && planCommands(session.dir, newestDocument(session.dir, 'plan')),
    id: question.id,
    question: questionTitle(question),
    answer,
    meaning,
    via,
  });
}

function writeAnswer(session: Session, id: string, answer: string, footnote?: string): void {
  editText(session.file('questions'), (text) => {
    const question = findQuestion(parseQuestions(text).questions, id);
    return question ? withAnswer(text, question, answer, footnote) : text;
  });
}

const recordedAnswer = (state: SessionState, question: Question) =>
  state.answers.find(({ id, question: title }) => id === question.id && title === questionTitle(question));

function checkAnswer(session: Session, questions: Question[], id: string, text: string): [Question, string] {
  const question = findQuestion(questions, id);
  const open = questions.filter(isOpen).map((candidate) => candidate.id);
  if (!question) {
    throw new UserError(
      `${session.name} has no question ${id}. ${open.length ? `Open: ${open.join(', ')}.` : 'None is open.'}`,
    );
  }
  if (question.answer !== null) {
    throw new UserError(`${id} was already answered: ${oneLine(question.answer)}. The first answer stands.`);
  }
  if (isPlaceholder(text) && !chosenOption(question.options, text)) {
    throw new UserError(`The answer to ${id} is empty or a placeholder. Give a letter or some text.`);
  }
  if (text.length > MAX_ANSWER_LENGTH) {
    throw new UserError(`The answer to ${id} is too long. Put it in a file and name that.`);
  }
  const answer = chosenOption(question.options, text)?.letter ?? normalize(text).trim();
  if (question.options.length && /^[a-xz]$/i.test(answer) && !chosenOption(question.options, answer)) {
    throw new UserError(
      `${id} has no option ${answer}. Choose ${question.options.map((option) => option.letter).join(', ')}, or write your own answer.`,
    );
  }
  return [question, answer];
}

/**
 * Writes answers, all or none, and returns them by id. `choose` sees the questions under the lock, so of two answers
 * at once the first stands and the second gets a UserError.
 */
export function answerQuestions(
  session: Session,
  via: Via,
  choose: (questions: Question[]) => Record<string, string>,
): Record<string, string> {
  return session.edit(() => {
    session.refresh();
    const questions = readQuestions(session);
    const answers = Object.entries(choose(questions)).map(([id, text]) => checkAnswer(session, questions, id, text));
    for (const [question, answer] of answers) {
      // The event goes first, so that an answer whose write is cut short is put back by `syncAnswers`.
      recordAnswer(session, question, answer, via);
      writeAnswer(session, question.id, answer, via === 'auto' ? 'automatically' : undefined);
    }
    return Object.fromEntries(answers.map(([question, answer]) => [question.id, answer]));
  });
}

/** The suggestion for every open question that has one. */
export function suggestions(questions: Question[]): Record<string, string> {
  return Object.fromEntries(
    questions.flatMap(({ id, answer, suggestion }) =>
      answer === null && suggestion && !isPlaceholder(suggestion) ? [[id, suggestion]] : [],
    ),
  );
}

/** Puts back answers that an editor's stale copy of the file overwrote. */
export function restoreAnswers(session: Session): void {
  const lost = () =>
    inspectQuestions(session).questions.flatMap((question) => {
      const recorded = isOpen(question) ? recordedAnswer(session.state, question) : undefined;
      return recorded && recorded.via !== 'file' ? [recorded] : [];
    });
  if (session.state.answers.length === 0 || lost().length === 0) return;
  session.edit(() => lost().forEach(({ id, answer }) => writeAnswer(session, id, answer)));
}

/** Brings file and events into step: lost answers are put back, and answers typed into the file are recorded. */
export function syncAnswers(session: Session): void {
  restoreAnswers(session);
  const { state } = session;
  const ids = new Set([...(state.pause?.questions ?? []), ...(state.asked ? [state.asked.id] : [])]);
  if (ids.size === 0) return;
  const questions = readQuestions(session);
  for (const id of ids) {
    const question = findQuestion(questions, id);
    if (question?.answer && recordedAnswer(state, question)?.answer !== question.answer) {
      recordAnswer(session, question, question.answer, 'file');
    }
  }
}

/** Appends the worker's own question under an id that nothing in the file has. */
export function askQuestion(session: Session, question: NewQuestion, plan?: string): void {
  session.edit(() => {
    const used = [...readQuestions(session), ...session.state.answers].map(({ id }) => Number(id.slice(1)));
    const id = `Q${used.reduce((most, number) => Math.max(most, number), 0) + 1}`;
    session.record({ type: 'question.asked', id, plan });
    editText(session.file('questions'), (text) => withQuestion(text, id, question));
  });
}

/** Closes the approval question when a move of phase has made it moot. */
export function closeApproval(session: Session, answer: string, footnote: string): void {
  session.edit(() => {
    const question = approvalQuestion(session.state, readQuestions(session));
    if (question && isOpen(question)) writeAnswer(session, question.id, answer, footnote);
  });
}
