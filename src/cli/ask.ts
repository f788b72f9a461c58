import path from 'node:path';
import type { Readable } from 'node:stream';
import { select, text } from '@clack/prompts';
import { answerSession, planAnswer } from '../actions/answer.ts';
import { UserError } from '../base/errors.ts';
import { readText } from '../base/files.ts';
import { clip, oneLine, plain } from '../base/text.ts';
import { watchUntil } from '../base/wait.ts';
import { isOpen, type Question, questionTitle } from '../session/formats/qa-md.ts';
import { approvalQuestion, findQuestion, inspectQuestions } from '../session/questions.ts';
import type { Session } from '../session/session.ts';
import { discardTypedAhead, withKeys } from './keyboard.ts';
import { say } from './output.ts';

const OWN_WORDS = '';

function showPlan(session: Session): void {
  const plan = session.state.asked?.plan;
  if (!plan) return;
  const file = path.join(session.dir, plan);
  say(`\n${file}\n`, 'dim');
  say(clip(readText(file)?.trim() ?? '', 50_000));
}

/** The prompt's result, or undefined if it was cancelled or dismissed. */
async function unlessDismissed(
  open: (input: Readable) => Promise<string | symbol>,
  signal: AbortSignal,
): Promise<string | undefined> {
  const result = signal.aborted ? undefined : await withKeys(open, signal);
  return typeof result === 'string' ? result : undefined;
}

function write(message: string, signal: AbortSignal, initialValue?: string): Promise<string | undefined> {
  const validate = (value?: string) => (value?.trim() ? undefined : 'Type something, or press Ctrl+C to answer later.');
  return unlessDismissed((input) => text({ input, message, initialValue, validate }), signal);
}

function choicesFor({ options, suggestion, suggestionReason }: Question, isGate: boolean) {
  const hint = oneLine(`suggested${suggestionReason ? `: ${suggestionReason}` : ''}`);
  const choices = options.map(({ letter, text: label }) => ({
    value: letter,
    label: `${letter}) ${oneLine(label, 400)}`,
    hint: letter === suggestion ? hint : undefined,
  }));
  if (suggestion && !options.some(({ letter }) => letter === suggestion)) {
    choices.push({ value: suggestion, label: oneLine(suggestion, 400), hint });
  }
  return isGate ? choices : [...choices, { value: OWN_WORDS, label: 'Something else…' }];
}

/** A prompt is redrawn at every key, which works only while it fits on the screen. A long text goes above it. */
function messageFor(question: Question): string {
  const whole = plain(`${question.id}: ${clip(question.text, 4000)}`).replaceAll('\t', '  ');
  const { columns, rows } = process.stdout;
  const height = whole.split('\n').reduce((sum, line) => sum + 1 + Math.floor(line.length / (columns || 80)), 0);
  if (height <= (rows || 24) / 3) return whole;
  say(`\n${whole}`);
  return oneLine(`${question.id}: ${questionTitle(question)}`);
}

/** The answer, or undefined if the prompt was cancelled or dismissed. */
async function prompt(
  session: Session,
  question: Question,
  isGate: boolean,
  signal: AbortSignal,
): Promise<string | undefined> {
  const { options, suggestion } = question;
  if (!(await discardTypedAhead(signal)) || signal.aborted) return undefined;
  if (isGate) showPlan(session);
  const message = messageFor(question);
  if (options.length === 0) return write(message, signal, suggestion ? oneLine(suggestion, 1000) : undefined);

  const chosen = await unlessDismissed(
    (input) => select({ input, message, options: choicesFor(question, isGate), initialValue: suggestion ?? undefined }),
    signal,
  );
  if (chosen === OWN_WORDS) return write('Your answer', signal);
  if (!isGate || chosen !== 'B') return chosen;
  const comment = await write('What should change?', signal);
  return comment && planAnswer({ decision: 'revise', comment });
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
    if (dismissed) {
      if (changed()) say(`${question.id} was answered or changed elsewhere.`, 'dim');
      continue;
    }
    if (answer === undefined) return 'cancelled';
    try {
      answerSession(session, { via: 'terminal', choose: () => ({ [question.id]: answer }) });
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      say(error.message, 'yellow');
    }
  }
  return 'answered';
}
