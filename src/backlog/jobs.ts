import { errorMessage, EXIT, UserError } from '../base/errors.ts';

export const SERVE_RETRY_MS = 300_000;

export interface Job {
  key: string;
  /** Stands for whatever could make another try end differently. */
  situation: () => string;
  action: () => Promise<void>;
  /** `again` is set if the last try failed too, with nothing changed since. */
  onFailure: (message: string, again: boolean) => void;
}

/** Background actions, one at a time for each key. None is repeated until its situation changes or `retryMs` pass. */
export class Jobs {
  readonly #retryMs: number;
  readonly #running = new Map<string, Promise<void>>();
  readonly #last = new Map<string, { situation: string; at: number; failed: boolean }>();

  constructor(retryMs: number) {
    this.#retryMs = retryMs;
  }

  get count(): number {
    return this.#running.size;
  }

  isRunning(key: string): boolean {
    return this.#running.has(key);
  }

  mayStart(key: string, situation: string): boolean {
    const last = this.#last.get(key);
    return !this.isRunning(key) && (last?.situation !== situation || Date.now() - last.at > this.#retryMs);
  }

  /** Does nothing unless it `mayStart`. */
  start(job: Job): void {
    if (!this.mayStart(job.key, job.situation())) return;
    // Even the report of a failure can fail, on a full disk, and that must not end the process.
    const ended = this.#perform(job).catch(() => {});
    this.#running.set(
      job.key,
      ended.finally(() => this.#running.delete(job.key)),
    );
  }

  /** Resolves once every action that was begun has ended. */
  async settle(): Promise<void> {
    await Promise.all(this.#running.values());
  }

  async #perform({ key, situation, action, onFailure }: Job): Promise<void> {
    const last = this.#last.get(key);
    const again = last?.situation === situation() && last.failed;
    this.#last.set(key, { situation: situation(), at: Date.now(), failed: false });
    try {
      await action();
    } catch (error) {
      if (error instanceof UserError && error.exitCode === EXIT.busy) {
        // Someone else holds the session, which is no failure. The next look shows what they made of it.
        this.#last.delete(key);
        return;
      }
      this.#last.set(key, { situation: situation(), at: Date.now(), failed: true });
      onFailure(errorMessage(error), again);
    }
  }
}
