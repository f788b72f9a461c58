// What a person is told about a session that needs them or has stopped.
import path from 'node:path';
import { formatSpend, localTime } from '../base/format.ts';
import { clip } from '../base/text.ts';
import type { Stop } from '../session/events.ts';
import { isOpen, type Question } from '../session/formats/qa-md.ts';
import { approvalQuestion, inspectQuestions, suggestions } from '../session/questions.ts';
import type { Status } from '../session/status.ts';
import { currentVerdict, verdictText } from '../session/verdict.ts';
import { say, sayTable } from './output.ts';
import type { Target } from './target.ts';

const MAX_TEXT = 4000;

function sayQuestion({ id, text, options, suggestion, suggestionReason }: Question): void {
  say(`\n${id}: ${clip(text, MAX_TEXT)}`, 'bold');
  for (const option of options) say(`  ${option.letter}) ${clip(option.text, MAX_TEXT)}`);
  if (suggestion) {
    say(`  Suggestion: ${clip(suggestion + (suggestionReason ? ` - ${suggestionReason}` : ''), MAX_TEXT)}`);
  }
}

/** The open questions and the ways to answer them. Returns whether there were any. */
export function sayQuestions({ session, command }: Target): boolean {
  const { questions, problem } = inspectQuestions(session);
  if (problem) say(problem, 'red');
  const open = questions.filter(isOpen);
  if (open.length === 0) return false;
  open.forEach(sayQuestion);
  const gate = approvalQuestion(session.state, open);
  const other = open.find((question) => question !== gate);
  const plan = gate && session.state.asked?.plan;
  if (plan) say(`\nRead the plan: ${path.join(session.dir, plan)}`);
  say(`\nReplace _waiting_ in ${session.file('questions')}, or:`);
  if (other) say(`  ${command('answer', `${other.id}=${other.options[0]?.letter ?? '"your answer"'}`)}`);
  if (Object.keys(suggestions(open)).length) say(`  ${command('answer', '--accept-suggestions')}`);
  if (gate) say(`  ${command('approve')}\n  ${command('revise', '"what to change"')}`);
  return true;
}

function sayDone({ session, command }: Target): void {
  const { done, workspace, spend, shipped, shippedBy, pull, notes } = session.state;
  say(`Done: ${clip(done!.summary, MAX_TEXT)}`, 'bold');
  const verdict = currentVerdict(session)!;
  const unchecked =
    session.state.baseline && !session.state.rules?.length && !verdict.verified && !verdict.empty && !verdict.lapsed;
  say(
    verdictText(verdict) + (unchecked ? ' samocode init sets them up.' : ''),
    verdict.verified && !verdict.caveats?.length ? 'green' : 'yellow',
  );
  if (verdict.changes) say(verdict.changes);
  if (session.state.candidates?.ranking) sayTable(session.state.candidates.ranking);
  say(
    `${workspace?.branch ? `Branch: ${workspace.branch}. ` : ''}Cost: ${formatSpend(spend)}. Proof: ${session.file('proof')}`,
  );
  if (pull) {
    say(`Pull request: ${pull.url} (${pull.state}${pull.state === 'open' && pull.ci ? `, CI ${pull.ci}` : ''})`);
  }
  for (const note of notes) say(`This note came too late to be read: ${clip(note.text, 200)}`, 'yellow');
  if (!workspace?.owned || verdict.empty || verdict.commit === workspace.baseCommit) return;
  const merged = pull?.state === 'merged' || (shippedBy === 'merge' && shipped === verdict.commit);
  if (merged || pull?.state === 'closed') say(`Next: ${command('archive')}`);
  else say(`Next: ${command(shipped === verdict.commit ? 'sync' : 'ship')}`);
}

const RAISE: Partial<Record<NonNullable<Stop['cap']>, string>> = {
  cost: '--max-cost <USD>',
  tokens: '--max-tokens <N>',
};
const TITLES = { blocked: 'Blocked', failed: 'Failed', stopped: 'Stopped', crashed: 'Crashed' };

/** Why a session is not running, and the command that continues it. */
export function sayEnd(
  target: Target,
  { state, reason, cap }: Pick<Status, 'state' | 'reason'> & Pick<Stop, 'cap'>,
): void {
  if (state === 'done') return sayDone(target);
  if (state in TITLES) {
    say(
      `${TITLES[state as keyof typeof TITLES]}: ${clip(reason ?? '', MAX_TEXT)}`,
      state === 'stopped' ? 'yellow' : 'red',
    );
  }
  const asked = state === 'waiting' && sayQuestions(target);
  say(`${asked ? 'Then continue' : 'Continue'} with: ${target.command('run', cap && RAISE[cap])}`);
}

/** The same from outside the worker, which may still be there. */
export function sayNeeds(target: Target, status: Status): void {
  if (!status.workerPid) return sayEnd(target, { ...status, cap: target.session.state.stop?.cap });
  if (status.state === 'waiting') sayQuestions(target);
  if (status.resumeAt) {
    say(`Usage limit: carries on at ${localTime(new Date(status.resumeAt))}. ${status.reason}`, 'yellow');
  }
}
