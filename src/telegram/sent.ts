// The messages that can still be answered. They are files, so whichever process polls can route a reply to any session.
import fs from 'node:fs';
import path from 'node:path';
import { asUserError } from '../base/errors.ts';
import { listFolder, readJson, writeAtomic } from '../base/files.ts';
import { clip } from '../base/text.ts';
import { isSessionFolder } from '../project/find.ts';
import { Session } from '../session/session.ts';
import type { Audience, Bot } from './bot.ts';
import { appearance, type AskedQuestion, type Button, type Message, type Subject } from './compose.ts';
import { whyNotShippable } from './messages.ts';
import { hasReader } from './readers.ts';

const KEEP_MS = 30 * 86_400_000;
/** Each button is edited whenever the readers come and go, so those of finished work cannot pile up for long. */
const SHIP_BUTTON_MS = 2 * 86_400_000;
const CLOSED = 'No longer open.';

/** Telegram's name for a message. */
export interface Place {
  chat: number;
  message: number;
}

export interface Sent extends Subject, Place {
  at: number;
  to: Audience;
  text: string;
  /** Set, even if empty, on the one message of a question that shows its answer later. */
  buttons?: Button[];
  /** The two ways to answer, and whether the message is now shown as having a reader. */
  controls?: Pick<Message, 'buttons' | 'inWords'> & { hasReader: boolean };
}

/** New text for a message, which keeps only the buttons named here. */
export type Edit = Place & { text: string; buttons?: Button[][] };

const folder = (bot: Bot) => path.join(bot.folder, 'sent');
const fileOf = (bot: Bot, { chat, message }: Place) => path.join(folder(bot), `${chat}_${message}.json`);

export const rememberSent = (bot: Bot, sent: Sent) => writeAtomic(fileOf(bot, sent), JSON.stringify(sent));
export const findSent = (bot: Bot, place: Place) => readJson<Sent>(fileOf(bot, place));

export function allSent(bot: Bot): Sent[] {
  const names = listFolder(folder(bot)).filter((name) => name.endsWith('.json'));
  return names.flatMap((name) => readJson<Sent>(path.join(folder(bot), name)) ?? []);
}

/** True for only one of several processes that try at once. */
function forget(bot: Bot, sent: Sent): boolean {
  try {
    fs.unlinkSync(fileOf(bot, sent));
    return true;
  } catch {
    return false;
  }
}

/** How a question ended, or undefined while it is open. Only recorded answers count, not one that is half typed. */
export function outcomeOf({ state }: Session, { id, title, iteration }: AskedQuestion): string | undefined {
  if (state.iteration !== iteration) return CLOSED;
  const given = state.answers.find((answer) => answer.id === id && answer.question === title);
  if (given) return `✔ Answered: ${clip(given.meaning ? `${given.answer}) ${given.meaning}` : given.answer, 400)}`;
  return state.pause?.questions.includes(id) ? undefined : CLOSED;
}

/** As `outcomeOf`, from the disk. A session that cannot be read must not hold up the messages of the others. */
export function currentOutcome({ dir, question }: Subject): string | undefined {
  try {
    return question && outcomeOf(new Session(dir), question);
  } catch (error) {
    if (asUserError(error)) return undefined;
    throw error;
  }
}

/** What a done message says in place of its button, once that has no more use. */
function shipOutcome({ dir, done, at, controls }: Sent): string | undefined {
  if (!done || !controls) return undefined;
  if (!isSessionFolder(dir)) return 'Archived.';
  if (Date.now() - at > SHIP_BUTTON_MS) return controls.inWords;
  try {
    const session = new Session(dir);
    if (!whyNotShippable(session, done.commit)) return undefined;
    return session.state.shipped === done.commit
      ? '✔ Shipped. A reply asks for one more change.'
      : 'It has changed since.';
  } catch (error) {
    if (asUserError(error)) return undefined;
    throw error;
  }
}

/** Forgets the messages that can no longer be answered, and returns the edits that say so. */
export function closeAnswered(bot: Bot): Edit[] {
  const edits: Edit[] = [];
  for (const sent of allSent(bot)) {
    if (!sent.question && Date.now() - sent.at > KEEP_MS) forget(bot, sent);
    const retired = shipOutcome(sent);
    if (retired) {
      rememberSent(bot, { ...sent, controls: undefined });
      edits.push({ chat: sent.chat, message: sent.message, text: `${sent.text}\n\n${retired}` });
    }
    const outcome = currentOutcome(sent);
    if (outcome && forget(bot, sent) && sent.buttons) {
      edits.push({ chat: sent.chat, message: sent.message, text: `${sent.text}\n\n${outcome}` });
    }
  }
  return edits;
}

/** Returns the edits that take buttons away once the last reader has gone, and bring them back with the next. */
export function matchReaders(bot: Bot): Edit[] {
  const edits: Edit[] = [];
  let read: boolean | undefined;
  for (const sent of allSent(bot)) {
    const { chat, message, text, controls } = sent;
    if (!controls || controls.hasReader === (read ??= hasReader(bot))) continue;
    rememberSent(bot, { ...sent, controls: { ...controls, hasReader: read } });
    edits.push({ chat, message, ...appearance({ text, subject: sent, ...controls }, read) });
  }
  return edits;
}
