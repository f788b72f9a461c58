// What is sent, as plain text: with no markup, no character can make Telegram refuse a message.
import path from 'node:path';
import { readText } from '../base/files.ts';
import { formatSpend, localTime } from '../base/format.ts';
import { clip, oneLine, plain } from '../base/text.ts';
import type { Stop } from '../session/events.ts';
import { type Question, questionTitle } from '../session/qa-format.ts';
import { approvalQuestion, suggestions } from '../session/questions.ts';
import { shortHash } from '../session/registry.ts';
import type { Session } from '../session/session.ts';

// Telegram takes 4096. The rest is room for the answer, which is added later.
const CHUNK = 3600;
const MAX_CHUNKS = 10;

export const ACCEPT_ALL = 'all';

export interface Button {
  text: string;
  callback_data: string;
}

/** What a reply to a message, or a press of its buttons, is for. With no `question`, a reply is a note. */
export interface Subject {
  dir: string;
  question?: { id: string; title: string; iteration: number; key: string; approval: boolean };
  /** The reply is a comment on the plan, whatever it says. */
  revising?: boolean;
}

export interface Message {
  text: string;
  document?: { filename: string; content: string };
  buttons?: Button[][];
  subject?: Subject;
}

function chunks(text: string): string[] {
  const parts: string[] = [];
  for (let rest = text; rest;) {
    const newline = rest.length > CHUNK ? rest.lastIndexOf('\n', CHUNK) : -1;
    const part =
      newline > CHUNK / 2 ? rest.slice(0, newline + 1) : rest.slice(0, CHUNK).replace(/[\uD800-\uDBFF]$/, '');
    parts.push(part || rest);
    rest = rest.slice(part.length || rest.length);
  }
  return parts.filter((part) => part.trim());
}

/** Any text as messages that fit. Past ten, it goes as a file instead, since a chat takes only one message a second. */
export function compose(rawText: string, { buttons, subject }: Pick<Message, 'buttons' | 'subject'> = {}): Message[] {
  const text = plain(rawText).replace(/\p{Cs}/gu, '\uFFFD');
  const parts = chunks(text);
  if (parts.length > MAX_CHUNKS) {
    return [
      { text: 'The whole message', document: { filename: 'message.txt', content: text }, subject },
      { text: clip(text, CHUNK), buttons, subject },
    ];
  }
  return parts.map((part, index) => ({
    text: part,
    subject,
    buttons: index === parts.length - 1 ? buttons : undefined,
  }));
}

function label({ name, state }: Session): string {
  const { repo, workdir = '' } = state.workspace ?? {};
  return `${name} (${path.basename(repo ?? workdir)})`;
}

function planDocument(session: Session, subject: Subject): Message[] {
  const filename = session.state.asked?.plan;
  const content = filename && readText(path.join(session.dir, filename));
  return filename && content
    ? [{ text: `The plan for ${label(session)}`, document: { filename, content }, subject }]
    : [];
}

export function questionMessages(session: Session, question: Question, all: Question[]): Message[] {
  const { id, text, options, suggestion, suggestionReason } = question;
  const { iteration } = session.state;
  const approval = approvalQuestion(session.state, all) === question;
  const key = shortHash([session.dir, id, text, iteration].join('\n'));
  const subject = { dir: session.dir, question: { id, title: questionTitle(question), iteration, key, approval } };
  const buttons = options.map((option) => ({
    text: approval
      ? option.text
      : `${option.letter}) ${oneLine(option.text, 40)}${option.letter === suggestion ? ' ⭐ suggested' : ''}`,
    callback_data: option.letter,
  }));
  const acceptAll = Object.keys(suggestions(all)).length
    ? [[{ text: 'Accept all suggestions', callback_data: ACCEPT_ALL }]]
    : [];
  const body = [
    `❓ ${label(session)} is waiting`,
    `${id}: ${text}`,
    !approval && options.map((option) => `${option.letter}) ${option.text}`).join('\n'),
    suggestion && `Suggestion: ${suggestion}${suggestionReason ? ` - ${suggestionReason}` : ''}`,
    `Press a button, or reply to this message.`,
  ];
  const rows = approval ? [buttons] : [...buttons.map((button) => [button]), ...acceptAll];
  return [
    ...(approval ? planDocument(session, subject) : []),
    ...compose(body.filter(Boolean).join('\n\n'), { buttons: rows, subject }),
  ];
}

export function limitMessages(session: Session, reason: string, until: string, fallback?: string): Message[] {
  const plan = fallback ? `carries on with ${fallback} until` : 'sleeps, and carries on by itself at';
  return compose(`⏳ ${label(session)} met a usage limit. It ${plan} ${localTime(new Date(until))}.\n\n${reason}`);
}

export function stopMessages(session: Session, stop: Stop, resume: string): Message[] {
  const { done, workspace, spend } = session.state;
  if (stop.state === 'done') {
    const facts = [done?.proof, workspace?.branch && `Branch: ${workspace.branch}`, `Cost: ${formatSpend(spend)}`];
    return compose(`✅ ${label(session)} is done\n\n${stop.reason}\n\n${facts.filter(Boolean).join('\n')}`);
  }
  const title = { blocked: `⛔ ${label(session)} is blocked`, failed: `❌ ${label(session)} stopped with an error` }[
    stop.state as string
  ];
  const footer = `A reply to this message becomes a note for the next iteration. Continue with:\n${resume}`;
  return compose(`${title ?? `⏹ ${label(session)} was stopped`}\n\n${stop.reason}\n\n${footer}`, {
    subject: { dir: session.dir },
  });
}
