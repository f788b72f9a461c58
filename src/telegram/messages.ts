// The wording of what a session sends.
import path from 'node:path';
import { errorMessage } from '../base/errors.ts';
import { readText } from '../base/files.ts';
import { formatSpend, localTime } from '../base/format.ts';
import { shortHash } from '../base/hash.ts';
import { oneLine } from '../base/text.ts';
import type { Stop } from '../session/events.ts';
import { approvalDecision } from '../session/formats/approval.ts';
import { type Question, questionTitle } from '../session/formats/qa-md.ts';
import { approvalQuestion, suggestions } from '../session/questions.ts';
import type { Session } from '../session/session.ts';
import { currentVerdict, verdictText } from '../session/verdict.ts';
import { type AskedQuestion, type Button, compose, type Message, type Notice, type Subject } from './compose.ts';

/** A button's data is one of these, or its option's letter. Which question it is for follows from its message. */
export const ACCEPT_ALL = 'all';
export const REVISE = 'B';
export const SHIP = 'ship';

const paragraphs = (...parts: (string | false | null | undefined)[]) => parts.filter(Boolean).join('\n\n');

function projectLabel({ state }: Session): string {
  const { repo, workdir = '' } = state.workspace ?? {};
  return path.basename(repo ?? workdir);
}

export const label = (session: Session) => `${session.name} (${projectLabel(session)})`;

const noticeOf = (session: Session, event: Notice['event']): Notice => ({
  event,
  session: session.name,
  project: projectLabel(session),
  dir: session.dir,
});

function planDocument(session: Session, subject: Subject): Message[] {
  const filename = session.state.asked?.plan;
  if (!filename) return [];
  try {
    const content = readText(path.join(session.dir, filename));
    return content ? [{ text: `The plan for ${label(session)}`, document: { filename, content }, subject }] : [];
  } catch (error) {
    return compose(`The plan for ${label(session)} cannot be sent: ${errorMessage(error)}`);
  }
}

function optionButtons({ options, suggestion }: Question, all: Question[]): Button[][] {
  const rows = options.map(({ letter, text }) => [
    { text: `${letter}) ${oneLine(text, 40)}${letter === suggestion ? ' ⭐ suggested' : ''}`, callback_data: letter },
  ]);
  const anySuggested = Object.keys(suggestions(all)).length > 0;
  return anySuggested ? [...rows, [{ text: 'Accept all suggestions', callback_data: ACCEPT_ALL }]] : rows;
}

export const questionKey = ({ dir, state }: Session, { id, text }: Question) =>
  shortHash([dir, id, text, state.iteration].join('\n'));

export function questionMessages(session: Session, question: Question, all: Question[]): Message[] {
  const { id, text, options, suggestion, suggestionReason } = question;
  const { dir, state } = session;
  const approval = approvalQuestion(state, all) === question;
  const key = questionKey(session, question);
  const subject = { dir, question: { id, title: questionTitle(question), iteration: state.iteration, key, approval } };
  const notice = noticeOf(session, approval ? 'approval' : 'question');
  const body = paragraphs(
    `❓ ${label(session)} is waiting`,
    `${id}: ${text}`,
    !approval && options.map((option) => `${option.letter}) ${option.text}`).join('\n'),
    suggestion && `Suggestion: ${suggestion}${suggestionReason ? ` - ${suggestionReason}` : ''}`,
  );
  if (!approval) {
    const inWords = options.length
      ? 'Reply to this message with a letter, or in your own words.'
      : 'Reply to this message to answer.';
    return compose(body, { buttons: optionButtons(question, all), inWords, subject, notice });
  }
  const decisions = options.map((option) => ({ text: option.text, callback_data: option.letter }));
  const inWords = 'Reply to this message with "approve", "abort", or what should change.';
  return [...planDocument(session, subject), ...compose(body, { buttons: [decisions], inWords, subject, notice })];
}

/** What an answer to the approval question was taken to mean. */
export function understood(session: Session, answer: string): string {
  return {
    approve: `Approved: ${label(session)} goes ahead with the plan.`,
    revise: `Not approved: the plan for ${label(session)} goes back to planning with your comment.`,
    abort: `Aborted: ${label(session)} stops, and the plan is not carried out.`,
  }[approvalDecision(answer)];
}

export function revisePrompt(session: Session, question: AskedQuestion): Message[] {
  const subject = { dir: session.dir, question, revising: true };
  return compose(`What should change in the plan for ${label(session)}? Reply to this message.`, { subject });
}

export function limitMessages(session: Session, reason: string, until: string, fallback?: string): Message[] {
  const plan = fallback ? `carries on with ${fallback} until` : 'sleeps, and carries on by itself at';
  return compose(
    paragraphs(`⏳ ${label(session)} met a usage limit. It ${plan} ${localTime(new Date(until))}.`, reason),
    { notice: noticeOf(session, 'limit') },
  );
}

function stopTitle(session: Session, { state }: Stop): string {
  if (state === 'blocked') return `⛔ ${label(session)} is blocked`;
  return state === 'failed' ? `❌ ${label(session)} stopped with an error` : `⏹ ${label(session)} was stopped`;
}

/** Undefined if the session still stands at this commit, finished, with something to ship. */
export function whyNotShippable(session: Session, commit: string | undefined): string | undefined {
  const { name, state } = session;
  const { workspace, shipped, pull } = state;
  const verdict = currentVerdict(session);
  if (commit && shipped === commit) return `${name} is shipped already${pull ? `: ${pull.url}` : '.'}`;
  if (!verdict || verdict.commit !== commit) return `${name} has changed since that message, so nothing was shipped.`;
  const empty = !workspace?.owned || !commit || verdict.empty || commit === workspace.baseCommit;
  return empty ? `${name} has nothing to ship.` : undefined;
}

/** `resume` is the command that continues the session. */
export function stopMessages(session: Session, stop: Stop, resume: string): Message[] {
  const { workspace, spend } = session.state;
  const notice = noticeOf(session, stop.state === 'waiting' ? 'question' : stop.state);
  if (stop.state === 'done') {
    const verdict = currentVerdict(session);
    const facts = [
      verdict && verdictText(verdict),
      verdict?.changes,
      workspace?.branch && `Branch: ${workspace.branch}`,
      `Cost: ${formatSpend(spend)}`,
    ];
    const controls = !whyNotShippable(session, verdict?.commit) && {
      buttons: [[{ text: 'Ship', callback_data: SHIP }]],
      inWords: 'Reply to this message with "ship", or with one more change.',
    };
    return compose(paragraphs(`✅ ${label(session)} is done`, stop.reason, facts.filter(Boolean).join('\n')), {
      ...controls,
      subject: { dir: session.dir, done: { commit: verdict?.commit } },
      notice,
    });
  }
  const footer = `A reply to this message becomes a note for the next iteration. Continue with:\n${resume}`;
  return compose(paragraphs(stopTitle(session, stop), stop.reason, footer), { subject: { dir: session.dir }, notice });
}
