// The messages that can still be answered. They are files, so whichever process polls can route a reply to any session.
import fs from 'node:fs';
import path from 'node:path';
import { listFolder, readJson, writeAtomic } from '../base/files.ts';
import { clip } from '../base/text.ts';
import { Session } from '../session/session.ts';
import { type Bot, refusal } from './bot.ts';
import type { Button, Subject } from './messages.ts';

const KEEP_MS = 30 * 86_400_000;

export interface Sent extends Subject {
  chat: number;
  message: number;
  at: number;
  text: string;
  buttons: Button[];
  /** Whether its text can be edited to show the answer. */
  editable: boolean;
  /** From the settings of the session that sent it. */
  allowedUsers: string[];
}

const folder = (bot: Bot) => path.join(bot.folder, 'sent');
const fileOf = (bot: Bot, chat: number, message: number) => path.join(folder(bot), `${chat}_${message}.json`);

export const rememberSent = (bot: Bot, sent: Sent) =>
  writeAtomic(fileOf(bot, sent.chat, sent.message), JSON.stringify(sent));
export const findSent = (bot: Bot, chat: number, message: number) => readJson<Sent>(fileOf(bot, chat, message));
export const allSent = (bot: Bot) =>
  listFolder(folder(bot)).flatMap((name) => readJson<Sent>(path.join(folder(bot), name)) ?? []);

/** How a question ended, or undefined while it is open. Only recorded answers count, not one that is half typed. */
export function outcomeOf(
  { state }: Session,
  { id, title, iteration }: NonNullable<Sent['question']>,
): string | undefined {
  if (state.iteration !== iteration) return 'No longer open.';
  const given = state.answers.find((answer) => answer.id === id && answer.question === title);
  if (given) return `✔ Answered: ${clip(given.meaning ? `${given.answer}) ${given.meaning}` : given.answer, 400)}`;
  return state.pause?.questions.includes(id) ? undefined : 'No longer open.';
}

/** Answered messages show their answer and lose their buttons. `only` limits that to one session. */
export async function closeAnswered(bot: Bot, signal: AbortSignal, only?: Session): Promise<void> {
  const candidates = allSent(bot).filter((sent) => !only || sent.dir === only.dir);
  // All are read before the first request, because the worker moves on and forgets the answers.
  const outcomes = candidates.map((sent) => ({
    sent,
    outcome: sent.question && outcomeOf(only ?? new Session(sent.dir), sent.question),
  }));
  for (const { sent, outcome } of outcomes) {
    const file = fileOf(bot, sent.chat, sent.message);
    if (!fs.existsSync(file) || (!outcome && (sent.question || Date.now() - sent.at < KEEP_MS))) continue;
    // Forgotten first, so that two processes do not both edit it.
    fs.rmSync(file, { force: true });
    if (!outcome || !sent.editable) continue;
    const edit = {
      chat_id: sent.chat,
      message_id: sent.message,
      text: `${sent.text}\n\n${outcome}`,
      reply_markup: { inline_keyboard: [] },
    };
    await bot.api
      .editMessageText(edit, signal)
      .catch((error: unknown) => refusal(error)?.errorCode === 400 || rememberSent(bot, sent));
  }
}
