// The wording of what a session sends.
import path from 'node:path';
import { errorMessage } from '../base/errors.ts';
import { readText } from '../base/files.ts';
import { formatSpend, localTime } from '../base/format.ts';
import { oneLine } from '../base/text.ts';
import type { Stop } from '../session/events.ts';
import { type Question, questionTitle } from '../session/qa-format.ts';
import { approvalQuestion, suggestions } from '../session/questions.ts';
import { shortHash } from '../session/registry.ts';
import type { Session } from '../session/session.ts';
import { type AskedQuestion, type Button, compose, type Message, type Subject } from './compose.ts';

/** A button's data is one of these, or its option's letter. Which question it is for follows from its message. */
export const ACCEPT_ALL = 'all';
export const REVISE = 'B';

const paragraphs = (...parts: (string | false | null | undefined)[]) => parts.filter(Boolean).join('\n\n');

function label({ name, state }: Session): string {
  const { repo, workdir = '' } = state.workspace ?? {};
  return `${name} (${path.basename(repo ?? workdir)})`;
}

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
  const body = paragraphs(
    `❓ ${label(session)} is waiting`,
    `${id}: ${text}`,
    !approval && options.map((option) => `${option.letter}) ${option.text}`).join('\n'),
    suggestion && `Suggestion: ${suggestion}${suggestionReason ? ` - ${suggestionReason}` : ''}`,
    options.length ? 'Press a button, or reply to this message.' : 'Reply to this message to answer.',
  );
  if (!approval) return compose(body, { buttons: optionButtons(question, all), subject });
  const decisions = options.map((option) => ({ text: option.text, callback_data: option.letter }));
  return [...planDocument(session, subject), ...compose(body, { buttons: [decisions], subject })];
}

export function revisePrompt(session: Session, question: AskedQuestion): Message[] {
  const subject = { dir: session.dir, question, revising: true };
  return compose(`What should change in the plan for ${label(session)}? Reply to this message.`, { subject });
}

export function limitMessages(session: Session, reason: string, until: string, fallback?: string): Message[] {
  const plan = fallback ? `carries on with ${fallback} until` : 'sleeps, and carries on by itself at';
  return compose(
    paragraphs(`⏳ ${label(session)} met a usage limit. It ${plan} ${localTime(new Date(until))}.`, reason),
  );
}

function stopTitle(session: Session, { state }: Stop): string {
  if (state === 'blocked') return `⛔ ${label(session)} is blocked`;
  return state === 'failed' ? `❌ ${label(session)} stopped with an error` : `⏹ ${label(session)} was stopped`;
}

/** `resume` is the command that continues the session. */
export function stopMessages(session: Session, stop: Stop, resume: string): Message[] {
  const { done, workspace, spend } = session.state;
  if (stop.state === 'done') {
    const facts = [done?.proof, workspace?.branch && `Branch: ${workspace.branch}`, `Cost: ${formatSpend(spend)}`];
    return compose(paragraphs(`✅ ${label(session)} is done`, stop.reason, facts.filter(Boolean).join('\n')));
  }
  const footer = `A reply to this message becomes a note for the next iteration. Continue with:\n${resume}`;
  return compose(paragraphs(stopTitle(session, stop), stop.reason, footer), { subject: { dir: session.dir } });
}
