import { answerSession, decidePlan, understoodAs } from '../actions/answer.ts';
import { reviseSession } from '../actions/revise.ts';
import { EXIT, UserError } from '../base/errors.ts';
import { oneLine } from '../base/text.ts';
import { isOpen, type Question } from '../session/formats/qa-md.ts';
import { readQuestions, suggestions } from '../session/questions.ts';
import { sayQuestions } from './describe.ts';
import { isInteractive, say } from './output.ts';
import { asTarget, findTarget, findTargetAndText, type SessionFlags, type Target } from './target.ts';

const PAIR = /^q?(\d+)\s*=(.*)$/is;

function sayWhatNext(target: Target): void {
  if (sayQuestions(target)) return;
  say(target.session.workerPid() ? 'The session carries on.' : target.howToContinue());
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
    const choose = (questions: Question[]) =>
      flags.acceptSuggestions ? { ...suggestions(questions), ...given } : given;
    const written = answerSession(session, { via: 'terminal', choose });
    for (const [id, text] of Object.entries(written)) {
      say(`${id}: ${oneLine(text)}`);
      const meaning = understoodAs(session, id, text);
      if (meaning) say(meaning);
    }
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
  const target = findTarget(name, flags, 'approvable');
  decidePlan(target.session, 'terminal', { decision: 'approve' });
  say('Plan approved.');
  sayWhatNext(target);
}

export async function revise(words: string[], flags: SessionFlags): Promise<void> {
  const target = findTargetAndText(words, flags, 'revise');
  const { session, followUp } = await reviseSession(target.session, { via: 'terminal', comment: target.text });
  if (session.dir !== target.session.dir) say(`Restored ${session.name} from the archive.`);
  say(followUp ? 'The follow-up is recorded.' : 'The plan goes back with your comment.');
  sayWhatNext(session.dir === target.session.dir ? target : asTarget(session, target.project, flags));
}
