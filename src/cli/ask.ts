import path from 'node:path';
import { isCancel, select, text } from '@clack/prompts';
import { UserError } from '../base/errors.ts';
import { readText } from '../base/files.ts';
import { clip, oneLine, plain } from '../base/text.ts';
import { watchUntil } from '../base/wait.ts';
import { isOpen, type Question, questionTitle } from '../session/qa-format.ts';
import {
  answerQuestions,
  approvalQuestion,
  findQuestion,
  inspectQuestions,
  revisionAnswer,
} from '../session/questions.ts';
import type { Session } from '../session/session.ts';
import { say } from './output.ts';

const OWN_WORDS = '';

function showPlan(session: Session): void {
  const plan = session.state.asked?.plan;
  if (!plan) return;
  const file = path.join(session.dir, plan);
  say(`\n${file}\n`, 'dim');
  say(clip(readText(file)?.trim() ?? '', 50_000));
}

/** The answer, or undefined if the prompt was cancelled or dismissed. */
async function prompt(
  session: Session,
  question: Question,
  isGate: boolean,
  signal: AbortSignal,
): Promise<string | undefined> {
  const { id, options, suggestion, suggestionReason } = question;
  const write = async (message: string, initialValue?: string) => {
    const typed = await text({
      message,
      initialValue,
      signal,
      validate: (value) => (value?.trim() ? undefined : 'Type something, or press Ctrl+C to answer later.'),
    });
    return isCancel(typed) ? undefined : typed;
  };
  if (isGate) showPlan(session);
  const message = plain(`${id}: ${clip(question.text, 4000)}`);
  if (options.length === 0) return write(message, suggestion ? oneLine(suggestion, 1000) : undefined);

  const hint = oneLine(`suggested${suggestionReason ? `: ${suggestionReason}` : ''}`);
  const choices = options.map(({ letter, text: label }) => ({
    value: letter,
    label: `${letter}) ${oneLine(label, 400)}`,
    hint: letter === suggestion ? hint : undefined,
  }));
  if (suggestion && !options.some(({ letter }) => letter === suggestion))
    choices.push({ value: suggestion, label: oneLine(suggestion, 400), hint });
  if (!isGate) choices.push({ value: OWN_WORDS, label: 'Something else…', hint: undefined });
  const chosen = await select({ message, options: choices, initialValue: suggestion ?? undefined, signal });
  if (isCancel(chosen)) return undefined;
  if (chosen === OWN_WORDS) return write('Your answer');
  if (!isGate || chosen !== 'B') return chosen;
  const comment = await write('What should change?');
  return comment && revisionAnswer(comment);
}

function currentQuestions(session: Session): Question[] {
  try {
    return inspectQuestions(session).questions;
  } catch {
    return [];
  }
}

/** Asks the open questions one by one. An answer that arrives another way dismisses its prompt, and so does the signal. */
export async function askOnTerminal(session: Session, signal?: AbortSignal): Promise<'answered' | 'cancelled'> {
  while (!signal?.aborted) {
    const questions = currentQuestions(session);
    const question = questions.find(isOpen);
    if (!question) break;
    const over = new AbortController();
    const dismiss = () => over.abort();
    const changed = () => {
      const now = findQuestion(currentQuestions(session), question.id);
      return (now && (!isOpen(now) || questionTitle(now) !== questionTitle(question))) || undefined;
    };
    signal?.addEventListener('abort', dismiss);
    void watchUntil(session.dir, changed, over.signal).then(dismiss);
    const answer = await prompt(
      session,
      question,
      approvalQuestion(session.state, questions) === question,
      over.signal,
    );
    const dismissed = over.signal.aborted;
    signal?.removeEventListener('abort', dismiss);
    dismiss();
    if (dismissed) continue;
    if (answer === undefined) return 'cancelled';
    try {
      answerQuestions(session, 'terminal', () => ({ [question.id]: answer }));
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      say(error.message, 'yellow');
    }
  }
  return 'answered';
}
