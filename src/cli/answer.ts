import { EXIT, UserError } from '../base/errors.ts';
import { oneLine } from '../base/text.ts';
import { isOpen } from '../session/qa-format.ts';
import { answerApproval, answerQuestions, readQuestions, revisionAnswer, suggestions } from '../session/questions.ts';
import { sayQuestions } from './describe.ts';
import { isInteractive, say } from './output.ts';
import { findTarget, findTargetAndText, type SessionFlags, type Target } from './target.ts';

const PAIR = /^q?(\d+)\s*=(.*)$/is;

function sayWhatNext(target: Target): void {
  if (sayQuestions(target)) return;
  say(target.session.workerPid() ? 'The session carries on.' : `Continue with: ${target.command('run')}`);
}

function readPairs(words: string[]): Record<string, string> {
  const answers: Record<string, string> = {};
  for (const word of words) {
    const [, number, text] = PAIR.exec(word) ?? [];
    if (text === undefined) {
      throw new UserError(`"${oneLine(word, 60)}" is not an answer. Write Q1=B, or Q1="your own words".`);
    }
    const id = `Q${Number(number)}`;
    if (id in answers) throw new UserError(`${id} is answered twice. Give one answer.`);
    answers[id] = text;
  }
  return answers;
}

export async function answer(
  words: string[],
  flags: SessionFlags & { acceptSuggestions?: boolean },
): Promise<number | void> {
  const named = words[0] !== undefined && flags.session === undefined && !PAIR.test(words[0]);
  const given = readPairs(words.slice(named ? 1 : 0));
  const target = findTarget(named ? words[0] : undefined, flags);
  const { session } = target;
  if (Object.keys(given).length || flags.acceptSuggestions) {
    const written = answerQuestions(session, 'terminal', (questions) => ({
      ...(flags.acceptSuggestions && suggestions(questions)),
      ...given,
    }));
    for (const [id, text] of Object.entries(written)) say(`${id}: ${oneLine(text)}`);
    if (Object.keys(written).length === 0) say('No open question has a suggestion.');
  } else if (!readQuestions(session).some(isOpen)) {
    say(`${session.name} has no open question.`);
  } else if (isInteractive()) {
    const { askOnTerminal } = await import('./ask.ts');
    if ((await askOnTerminal(session)) === 'cancelled') return EXIT.stopped;
  } else {
    sayQuestions(target);
    throw new UserError('No answer was given, and there is no terminal to ask on. Use one of the commands above.');
  }
  sayWhatNext(target);
}

export function approve(name: string | undefined, flags: SessionFlags): void {
  const target = findTarget(name, flags);
  answerApproval(target.session, 'terminal', 'A');
  say('Plan approved.');
  sayWhatNext(target);
}

export function revise(words: string[], flags: SessionFlags): void {
  const target = findTargetAndText(words, flags, 'revise');
  answerApproval(target.session, 'terminal', revisionAnswer(target.text));
  say('The plan goes back with your comment.');
  sayWhatNext(target);
}
