// What a list of results means, and how it is put into words.
import { fenced, inlineCode, listSome, plural } from '../base/text.ts';
import type { CheckResult } from '../session/events.ts';

export const failures = (results: CheckResult[], waivers: string[]) =>
  results.filter(({ problem, name }) => problem && !waivers.includes(name));

export function describeFailure({ name, command, problem, preexisting }: CheckResult): string {
  return `Check ${name}${command ? ` (${inlineCode(command)})` : ''} ${problem}.${preexisting ? ' It already failed at the baseline, so it only holds done.' : ''}`;
}

export const failureWithOutput = (result: CheckResult) =>
  describeFailure(result) + (result.tail ? ` Its output ends:\n${fenced(result.tail)}` : '');

/** Verified takes at least one command that passed, and no failure that a person has not waived. */
export function conclusion(
  results: CheckResult[],
  waivers: string[],
  where: string,
): { verified: boolean; text: string } {
  const failed = failures(results, waivers).map(({ name }) => name);
  if (failed.length) return { verified: false, text: `Not verified: ${listSome(failed)} failed ${where}.` };
  const waived = results.filter(({ problem }) => problem).map(({ name }) => name);
  const waiver = waived.length ? ` Failed but waived: ${listSome(waived)}.` : '';
  const passed = results.filter(({ command, problem }) => command && !problem);
  if (passed.length) {
    return { verified: true, text: `Verified: ${plural(passed.length, 'check')} passed ${where}.${waiver}` };
  }
  return {
    verified: false,
    text: `Not verified: ${waiver ? `no check passed.${waiver}` : 'no checks were run.'}`,
  };
}
