// Hands one message or edit to Telegram.
import { InputFile } from 'node-telegram-bot-api';
import { logTime } from '../base/format.ts';
import { oneLine } from '../base/text.ts';
import { type Audience, type Bot, refusal } from './bot.ts';
import { appearance, type Message } from './compose.ts';
import { hasReader } from './readers.ts';
import { type Edit, rememberSent } from './sent.ts';

const LATE_MS = 600_000;

export interface Letter {
  /** When it was written. */
  at: number;
  to: Audience;
  message: Message;
}

/** Telegram will never take this request, so it must not hold up those behind it. A missing chat can be put right. */
function isHopeless(error: unknown): boolean {
  const { errorCode, description = '' } = refusal(error) ?? {};
  return (errorCode === 400 || errorCode === 413) && !/chat not found|upgraded to a supergroup/i.test(description);
}

const isTopicGone = (error: unknown) =>
  /thread not found|TOPIC_(CLOSED|DELETED)/i.test(refusal(error)?.description ?? '');

function replyMarkup({ buttons, subject }: Message) {
  if (subject?.revising) return { force_reply: true as const };
  return buttons?.length ? { inline_keyboard: buttons } : undefined;
}

function post({ api }: Bot, { chatId, topicId }: Audience, message: Message, signal: AbortSignal) {
  const { text, document } = message;
  const place = { chat_id: chatId, message_thread_id: topicId };
  if (document) {
    const file = new InputFile(Buffer.from(document.content), { filename: document.filename });
    return api.sendDocument({ ...place, caption: text, document: file }, signal);
  }
  const options = { reply_markup: replyMarkup(message), link_preview_options: { is_disabled: true } };
  return api.sendMessage({ ...place, text, ...options }, signal);
}

async function send(bot: Bot, { at, to, message }: Letter, signal: AbortSignal): Promise<void> {
  const text = Date.now() - at > LATE_MS ? `(Delayed, from ${logTime(new Date(at))})\n${message.text}` : message.text;
  const { buttons, inWords } = message;
  const controls = inWords ? { buttons, inWords, hasReader: hasReader(bot) } : undefined;
  const shown = appearance({ ...message, text }, controls?.hasReader ?? false);
  const { chat, message_id: id } = await post(bot, to, { ...message, ...shown }, signal);
  if (!message.subject) return;
  try {
    rememberSent(bot, {
      ...message.subject,
      chat: chat.id,
      message: id,
      at,
      to,
      text,
      buttons: buttons?.flat(),
      controls,
    });
  } catch {
    // The disk is full. Replies to the message will not work, but failing here would send it again and again.
  }
}

/** Rejects if it is worth trying again. A message that is refused for good gives way to a short one that says so. */
export async function deliverLetter(
  bot: Bot,
  letter: Letter,
  { signal, warn }: { signal: AbortSignal; warn: (text: string) => void },
): Promise<void> {
  try {
    await send(bot, letter, signal);
  } catch (error) {
    if (letter.to.topicId && isTopicGone(error)) {
      warn(
        `Telegram's topic ${letter.to.topicId} is closed or gone, so messages go to General. Check TELEGRAM_TOPIC_ID.`,
      );
      return deliverLetter(bot, { ...letter, to: { ...letter.to, topicId: undefined } }, { signal, warn });
    }
    if (!isHopeless(error)) throw error;
    const { text, subject } = letter.message;
    const notice = `Telegram refused a message (${bot.describe(error)}). It began: ${oneLine(text, 300)}`;
    warn(notice);
    await send(bot, { ...letter, message: { text: notice, subject } }, signal).catch(unlessHopeless);
  }
}

/** The person may have deleted the message, which is no fault. */
export async function deliverEdit(
  bot: Bot,
  { chat, message, text, buttons = [] }: Edit,
  signal: AbortSignal,
): Promise<void> {
  const edit = { chat_id: chat, message_id: message, text, link_preview_options: { is_disabled: true } };
  await bot.api
    .editMessageText({ ...edit, reply_markup: { inline_keyboard: buttons } }, signal)
    .catch((error: unknown) => {
      // Unlike a letter, it may be for a chat that has since been left.
      if (![400, 403].includes(refusal(error)?.errorCode ?? 0)) throw error;
    });
}

function unlessHopeless(error: unknown): void {
  if (!isHopeless(error)) throw error;
}
