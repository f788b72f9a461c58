// What a list of results means, and how it is put into words.
import { fenced, inlineCode, oneLine, shellQuote } from '../base/text.ts';
import type { CheckResult } from '../session/events.ts';
import { Session } from '../session/session.ts';

export const failures = (results: CheckResult[], waivers: string[]) =>
  results.filter(({ problem, name }) => problem && !waivers.includes(name));

export function describeFailure({ name, command, problem, preexisting }: CheckResult): string {
  return `Check ${name}${command ? ` (${inlineCode(command)})` : ''} ${problem}.${preexisting ? ' It already failed at the baseline, so it only holds done.' : ''}`;
}

export const failureWithOutput = (result: CheckResult) =>
  describeFailure(result) +
  (result.tail
    ? ` From its output${result.log ? `, all of which is in ${result.log}` : ''}:\n${fenced(result.tail)}`
    : '');

export const isFlaky = ({ retried, problem }: CheckResult) => Boolean(retried && !problem);

/** `ok (12 passing)`, or what is wrong. */
export function briefResult({ problem, passed, value, retried }: CheckResult): string {
  if (problem) return `FAILED (${oneLine(problem, 160)})`;
  if (value !== undefined) return String(value);
  return `ok${retried ? ' on a second try' : ''}${passed === null ? '' : ` (${passed} passing)`}`;
}

export const waiveAdvice = (session: Pick<Session, 'name'>, name: string) =>
  `If that is not the task's to fix: samocode check ${shellQuote(session.name)} --waive ${shellQuote(name)}`;
