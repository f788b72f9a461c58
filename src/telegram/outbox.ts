// Messages wait on disk until Telegram has taken them, so one that fails is tried again, also by a later process.
import fs from 'node:fs';
import path from 'node:path';
import { InputFile } from 'node-telegram-bot-api';
import { listFolder, readJson, writeAtomic } from '../base/files.ts';
import { logTime } from '../base/format.ts';
import { type Release, tryLock } from '../process/lock.ts';
import { Session } from '../session/session.ts';
import { type Bot, refusal } from './bot.ts';
import type { Message } from './messages.ts';
import { allSent, outcomeOf, rememberSent } from './sent.ts';

const KEEP_MS = 3 * 86_400_000;
const LATE_MS = 600_000;

type Queued = Message & { at: number };

function replyMarkup({ buttons, subject }: Message) {
  if (subject?.revising) return { force_reply: true as const };
  return buttons?.length ? { inline_keyboard: buttons } : undefined;
}

export class Outbox {
  /** When Telegram last took a message. */
  deliveredAt = 0;
  readonly #bot: Bot;
  readonly #folder: string;
  /** What could not be written down, as when the message is about a full disk. */
  readonly #unsaved: Queued[] = [];
  #count = 0;

  constructor(bot: Bot) {
    this.#bot = bot;
    this.#folder = path.join(bot.folder, `outbox${bot.chatId}`);
  }

  /** A question that has been sent or queued before is not sent again. */
  add(messages: Message[]): void {
    const subject = messages[0]?.subject;
    const key = subject?.revising ? undefined : subject?.question?.key;
    const known = () => [...this.#files().map((file) => readJson<Queued>(file)?.subject), ...allSent(this.#bot)];
    if (key && known().some((other) => other?.question?.key === key)) return;
    for (const message of messages) {
      const queued = { ...message, at: Date.now() };
      try {
        writeAtomic(
          path.join(this.#folder, `${queued.at}-${process.pid}-${String(this.#count++).padStart(6, '0')}.json`),
          JSON.stringify(queued),
        );
      } catch {
        this.#unsaved.push(queued);
      }
    }
  }

  isEmpty(): boolean {
    return this.#unsaved.length === 0 && this.#files().length === 0;
  }

  /** Sends in order, and rejects at the first failure. Does nothing while another process is sending. */
  async flush(signal: AbortSignal): Promise<void> {
    for (; this.#unsaved[0]; this.#unsaved.shift()) await this.#deliver(this.#unsaved[0], signal);
    const release: Release | undefined = this.isEmpty() ? undefined : tryLock(`${this.#folder}.lock`);
    try {
      for (let file; release && (file = this.#files()[0]); fs.rmSync(file, { force: true })) {
        const queued = readJson<Queued>(file);
        if (queued && !this.#isStale(queued)) await this.#deliver(queued, signal);
      }
    } finally {
      release?.();
    }
  }

  #files(): string[] {
    return listFolder(this.#folder)
      .filter((name) => name.endsWith('.json'))
      .map((name) => path.join(this.#folder, name));
  }

  #isStale({ at, subject }: Queued): boolean {
    return (
      Date.now() - at > KEEP_MS || Boolean(subject?.question && outcomeOf(new Session(subject.dir), subject.question))
    );
  }

  async #deliver(queued: Queued, signal: AbortSignal): Promise<void> {
    const { api, chatId, allowedUsers } = this.#bot;
    const { document, buttons = [], subject, at } = queued;
    const text = Date.now() - at > LATE_MS ? `(Delayed, from ${logTime(new Date(at))})\n${queued.text}` : queued.text;
    const sending = document
      ? api.sendDocument(
          {
            chat_id: chatId,
            caption: text,
            document: new InputFile(Buffer.from(document.content), { filename: document.filename }),
          },
          signal,
        )
      : api.sendMessage(
          { chat_id: chatId, text, reply_markup: replyMarkup(queued), link_preview_options: { is_disabled: true } },
          signal,
        );
    const sent = await sending.catch((error: unknown) => {
      // A message that Telegram will never take must not hold up the ones behind it. A wrong chat can be put right.
      if (![400, 413].includes(refusal(error)?.errorCode ?? 0) || /chat/i.test(refusal(error)!.description))
        throw error;
    });
    this.deliveredAt = Date.now();
    if (!sent || !subject || this.#unsaved.includes(queued)) return;
    const editable = !document && !subject.revising;
    rememberSent(this.#bot, {
      ...subject,
      chat: sent.chat.id,
      message: sent.message_id,
      at,
      text,
      buttons: buttons.flat(),
      editable,
      allowedUsers,
    });
  }
}
