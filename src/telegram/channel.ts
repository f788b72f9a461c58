import { oncePerText } from '../base/errors.ts';
import { sleep } from '../base/wait.ts';
import type { TelegramSettings } from '../config/settings.ts';
import type { Release } from '../process/lock.ts';
import { type Audience, backoffMs, type Bot, openBot } from './bot.ts';
import type { Message } from './compose.ts';
import type { AddItem } from './new-task.ts';
import { Outbox } from './outbox.ts';
import { poll } from './poller.ts';
import { joinReaders } from './readers.ts';
import { closeAnswered, matchReaders } from './sent.ts';
import { reportShips } from './shipping.ts';

/** How long an exit waits for Telegram to take the next message. */
const PATIENCE_MS = 5000;
const TRIES_AT_EXIT = 2;
const CATCH_UP_MS = 3000;

/**
 * Messages out and replies in, in the background. Nothing here throws, and nothing holds a session up for long.
 * It listens from the start rather than only at a pause, because `/status` and `/stop` are for sessions at work.
 */
export class Channel {
  /** Resolves once replies that were sent while nothing ran have been taken in. */
  readonly caughtUp: Promise<unknown>;
  readonly #bot: Bot;
  readonly #outbox: Outbox;
  readonly #warn: (text: string) => void;
  readonly #closed = new AbortController();
  readonly #timer: NodeJS.Timeout;
  #leave: Release | undefined;
  #sending = false;
  #failures = 0;
  #retryAt = 0;

  constructor(settings: TelegramSettings, warn: (text: string) => void, addItem: AddItem) {
    this.#warn = oncePerText(warn);
    this.#bot = openBot(settings);
    this.#outbox = new Outbox(this.#bot, this.#warn);
    const { signal } = this.#closed;
    const client = { send: this.send.bind(this), showAnswers: this.showAnswers.bind(this), warn: this.#warn };
    const polled = new Promise<void>((caughtUp) => void poll(this.#bot, { ...client, addItem, caughtUp }, signal));
    this.caughtUp = Promise.race([polled, sleep(CATCH_UP_MS, signal)]);
    this.#timer = setInterval(() => this.#tick(), 1000);
    this.showAnswers();
    this.#tick();
  }

  /** This process will be there to read a press, so questions may have buttons until it closes. */
  stay(): void {
    this.#leave ??= joinReaders(this.#bot);
  }

  send(messages: Message[], to: Audience = this.#bot.audience): void {
    this.#outbox.add(messages, to);
    void this.#flush();
  }

  /** Sends a question's messages, unless this or an earlier run has done so. */
  ask(key: string, messages: () => Message[]): void {
    if (!this.#outbox.hasAsked(key)) this.send(messages());
  }

  /** Answered messages show their answer and lose their buttons. Open ones have buttons if there is a reader. */
  showAnswers(): void {
    try {
      this.#outbox.addEdits(closeAnswered(this.#bot));
      this.#outbox.addEdits(matchReaders(this.#bot));
    } catch (error) {
      this.#warn(`Telegram: ${this.#bot.describe(error)}`);
    }
    void this.#flush();
  }

  /** Gives what is queued a last chance. Whatever is left goes out with the next run. */
  async close(): Promise<void> {
    const start = Date.now();
    this.#failures = this.#retryAt = 0;
    this.#leave?.();
    this.showAnswers();
    while (!this.#outbox.isEmpty() && this.#failures < TRIES_AT_EXIT) {
      const deadline = Math.max(start, this.#outbox.deliveredAt) + PATIENCE_MS;
      if (Math.max(Date.now(), this.#outbox.quietUntil()) >= deadline) break;
      void this.#flush();
      await sleep(20);
    }
    clearInterval(this.#timer);
    this.#closed.abort();
    if (!this.#outbox.isEmpty()) {
      this.#warn('A Telegram message could not be delivered. The next run, or samocode serve, tries again.');
    }
  }

  #tick(): void {
    try {
      reportShips(this.#bot, (messages, to) => this.send(messages, to));
    } catch (error) {
      this.#warn(`Telegram: ${this.#bot.describe(error)}`);
    }
    void this.#flush();
  }

  async #flush(): Promise<void> {
    const { signal } = this.#closed;
    if (this.#sending || signal.aborted || Date.now() < this.#retryAt || this.#outbox.isEmpty()) return;
    this.#sending = true;
    try {
      await this.#outbox.flush(signal);
      this.#failures = 0;
    } catch (error) {
      this.#retryAt = Date.now() + backoffMs(++this.#failures);
      if (!signal.aborted) {
        this.#warn(`Telegram: ${this.#bot.describe(error)}. The message is kept; samocode doctor checks the set-up.`);
      }
    } finally {
      this.#sending = false;
    }
    // A question may have been answered another way while it was on its way.
    if (this.#outbox.isEmpty()) this.showAnswers();
  }
}
