// Messages wait on disk until Telegram has taken them, so one that fails is tried again, also by a later process.
import fs from 'node:fs';
import path from 'node:path';
import { listFolder, readJson, writeAtomic } from '../base/files.ts';
import { tryLock } from '../process/lock.ts';
import { type Audience, type Bot, retryAfterMs } from './bot.ts';
import { deliverEdit, deliverLetter, type Letter } from './deliver.ts';
import type { Message } from './compose.ts';
import { allSent, currentOutcome, type Edit } from './sent.ts';

const KEEP_MS = 3 * 86_400_000;

type Queued = Letter | { at: number; edit: Edit };

// One for each chat, so that what was written for a mistyped one holds up nothing once the setting is mended.
const outboxFolder = (bot: Bot) => path.join(bot.folder, `outbox${bot.audience.chatId}`);

/** Held by the one process that is sending. */
export const outboxLock = (bot: Bot) => `${outboxFolder(bot)}.lock`;

function isStale(queued: Queued): boolean {
  const subject = 'message' in queued ? queued.message.subject : undefined;
  return Date.now() - queued.at > KEEP_MS || Boolean(subject && currentOutcome(subject));
}

export class Outbox {
  /** When Telegram last took a message from this process. */
  deliveredAt = 0;
  readonly #bot: Bot;
  readonly #warn: (text: string) => void;
  readonly #folder: string;
  readonly #quietFile: string;
  /** What could not be written down, as when the message is about a full disk. */
  readonly #unsaved: Queued[] = [];
  #count = 0;
  #quietUntil = 0;

  constructor(bot: Bot, warn: (text: string) => void) {
    this.#bot = bot;
    this.#warn = warn;
    this.#folder = outboxFolder(bot);
    this.#quietFile = `${this.#folder}.quiet.json`;
  }

  add(messages: Message[], to: Audience): void {
    for (const message of messages) this.#queue({ at: Date.now(), to, message });
  }

  addEdits(edits: Edit[]): void {
    for (const edit of edits) this.#queue({ at: Date.now(), edit });
  }

  /** Whether the question with this key has been queued or sent to this chat. */
  hasAsked(key: string): boolean {
    // The queue is read first, because a message is remembered as sent before it leaves the queue.
    const queued = [...this.#unsaved, ...this.#files().flatMap((file) => readJson<Queued>(file) ?? [])];
    const letters = queued.filter((entry) => 'message' in entry).map(({ message }) => message.subject);
    const sent = allSent(this.#bot).filter(({ to }) => to.chatId === this.#bot.audience.chatId);
    return [...letters, ...sent].some((subject) => subject?.question?.key === key);
  }

  isEmpty(): boolean {
    return this.#unsaved.length === 0 && this.#files().length === 0;
  }

  /** The end of Telegram's last `retry_after`, whichever process was told. */
  quietUntil(): number {
    return Math.max(this.#quietUntil, readJson<number>(this.#quietFile) ?? 0);
  }

  /** Sends in order, and rejects at the first failure. Does nothing while another process is sending. */
  async flush(signal: AbortSignal): Promise<void> {
    while (this.#unsaved[0]) {
      if (!(await this.#deliver(this.#unsaved[0], signal))) return;
      this.#unsaved.shift();
    }
    const release = this.isEmpty() ? undefined : tryLock(outboxLock(this.#bot));
    if (!release) return;
    try {
      for (let file = this.#files()[0]; file; file = this.#files()[0]) {
        const queued = readJson<Queued>(file);
        if (queued && !(await this.#deliver(queued, signal))) return;
        fs.rmSync(file, { force: true });
      }
    } finally {
      release();
    }
  }

  #queue(queued: Queued): void {
    const name = `${queued.at}-${process.pid}-${String(this.#count++).padStart(6, '0')}.json`;
    if (!this.#save(path.join(this.#folder, name), queued)) this.#unsaved.push(queued);
  }

  #save(file: string, value: unknown): boolean {
    try {
      writeAtomic(file, JSON.stringify(value));
      return true;
    } catch {
      return false;
    }
  }

  #files(): string[] {
    try {
      const names = listFolder(this.#folder).filter((name) => name.endsWith('.json'));
      return names.map((name) => path.join(this.#folder, name));
    } catch {
      // Nothing could be saved in a folder that cannot be read.
      return [];
    }
  }

  /** False if Telegram wants to be left alone for now. */
  async #deliver(queued: Queued, signal: AbortSignal): Promise<boolean> {
    if (Date.now() < this.quietUntil()) return false;
    if (isStale(queued)) return true;
    try {
      if ('edit' in queued) await deliverEdit(this.#bot, queued.edit, signal);
      else await deliverLetter(this.#bot, queued, { signal, warn: this.#warn });
      this.deliveredAt = Date.now();
      return true;
    } catch (error) {
      const waitMs = retryAfterMs(error);
      if (!waitMs) throw error;
      this.#quietUntil = Date.now() + waitMs;
      this.#save(this.#quietFile, this.#quietUntil);
      return false;
    }
  }
}
