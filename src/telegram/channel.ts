import { oncePerText } from '../base/errors.ts';
import { sleep } from '../base/wait.ts';
import type { TelegramSettings } from '../config/settings.ts';
import type { Session } from '../session/session.ts';
import { backoffMs, type Bot, openBot, refusal } from './bot.ts';
import type { Message } from './messages.ts';
import { Outbox } from './outbox.ts';
import { poll } from './poller.ts';
import { closeAnswered } from './sent.ts';

/** How long an exit waits for Telegram to take the next message. */
const PATIENCE_MS = 5000;
const CATCH_UP_MS = 3000;

/** Messages out and replies in, in the background. Nothing here throws, and nothing holds a session up for long. */
export class Channel {
  /** Resolves once replies that were sent while nothing ran have been taken in. */
  readonly caughtUp: Promise<unknown>;
  readonly #bot: Bot;
  readonly #outbox: Outbox;
  readonly #warn: (text: string) => void;
  readonly #closed = new AbortController();
  readonly #pending = new Set<Promise<unknown>>();
  readonly #timer: NodeJS.Timeout;
  #sending = false;
  #failures = 0;
  #retry = { at: 0, asked: false };

  constructor(settings: TelegramSettings, warn: (text: string) => void) {
    this.#warn = oncePerText(warn);
    this.#bot = openBot(settings);
    this.#outbox = new Outbox(this.#bot);
    const { signal } = this.#closed;
    const polled = new Promise<void>(
      (caughtUp) =>
        void poll(this.#bot, { send: (messages) => this.send(messages), warn: this.#warn, caughtUp }, signal),
    );
    this.caughtUp = Promise.race([polled, sleep(CATCH_UP_MS, signal)]);
    this.#timer = setInterval(() => this.#flush(), 1000);
    this.#flush();
  }

  send(messages: Message[]): void {
    this.#outbox.add(messages);
    this.#flush();
  }

  /** Shows the answers on this session's messages. */
  showAnswers(session: Session): void {
    this.#track(closeAnswered(this.#bot, this.#closed.signal, session));
  }

  /** Gives what is queued a last chance. Whatever is left goes out with the next run. */
  async close(): Promise<void> {
    const start = Date.now();
    if (!this.#retry.asked) [this.#retry.at, this.#failures] = [0, 0];
    const deadline = () => Math.max(start, this.#outbox.deliveredAt) + PATIENCE_MS;
    const hopeful = () =>
      !this.#outbox.isEmpty() && this.#retry.at < deadline() && (this.#retry.asked || this.#failures < 2);
    while ((this.#pending.size || hopeful()) && Date.now() < deadline()) {
      this.#flush();
      await sleep(20);
    }
    clearInterval(this.#timer);
    this.#closed.abort();
    if (!this.#outbox.isEmpty())
      this.#warn('A Telegram message could not be delivered. The next run, or samocode serve, tries again.');
  }

  #track(task: Promise<unknown>): void {
    const settled = task.catch(() => {}).finally(() => this.#pending.delete(settled));
    this.#pending.add(settled);
  }

  #flush(): void {
    if (this.#sending || Date.now() < this.#retry.at || this.#outbox.isEmpty()) return;
    this.#sending = true;
    const delivered = () => (this.#failures = 0);
    const failed = (error: unknown) => {
      this.#retry = { at: Date.now() + backoffMs(error, ++this.#failures), asked: Boolean(refusal(error)?.retryAfter) };
      if (!this.#retry.asked && !this.#closed.signal.aborted)
        this.#warn(`Telegram: ${this.#bot.describe(error)}. The message is kept; samocode doctor checks the set-up.`);
    };
    this.#track(
      this.#outbox
        .flush(this.#closed.signal)
        .then(delivered, failed)
        .finally(() => (this.#sending = false)),
    );
  }
}
