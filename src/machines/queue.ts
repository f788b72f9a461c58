// The project's BullMQ queue. A job's id names a trip, and the rest of it only says when to look at the remote.
import { Queue } from 'bullmq';
import { Redis, type RedisOptions } from 'ioredis';
import { errorCode, errorMessage, EXIT, UserError } from '../base/errors.ts';
import { sleep } from '../base/wait.ts';
import type { Remote } from './remote.ts';

/** How often the remote is looked at even though the queue has told of nothing new. */
export const RECHECK_MS = 30_000;
export const RETRY_MS = 3000;
const PATIENCE_MS = 5000;

/** A job's progress: the last commit that its runner published, or why it could not. */
export interface News {
  commit?: string;
  trouble?: string;
}

export const queueName = ({ key }: Remote) => `samocode-${key}`;

/** Without the password. */
export const queueAddress = (url: string) => new URL(url).host;

export const connect = (url: string, options: RedisOptions) =>
  new Redis(url, { retryStrategy: () => 1000, ...options });

export const queueTrouble = (url: string, error: unknown) =>
  `The queue at ${queueAddress(url)} does not answer (${errorCode(error) ?? errorMessage(error)}). Start Redis there, or fix SAMOCODE_QUEUE.`;

/** Never waits long for Redis: each call fails with a message while it is down, and works again once it is back. */
export class TripQueue {
  readonly #url: string;
  readonly #name: string;
  readonly #redis: Redis;
  #queue: Queue<{ inbox?: string }> | undefined;
  #error: unknown;

  constructor(url: string, remote: Remote) {
    this.#url = url;
    this.#name = queueName(remote);
    this.#redis = connect(url, { enableOfflineQueue: false, maxRetriesPerRequest: 0, commandTimeout: PATIENCE_MS });
    this.#redis.on('error', (error) => (this.#error = error));
  }

  /** Undefined if the queue has no such job. */
  look(trip: string) {
    return this.#ask(async (queue) => {
      const job = await queue.getJob(trip);
      return job && { inbox: job.data.inbox, news: (job.progress || {}) as News, state: await job.getState() };
    });
  }

  /** Does nothing if the job is there. */
  async add(trip: string, priority: number): Promise<void> {
    const options = { jobId: trip, priority: priority + 1, removeOnComplete: true, removeOnFail: true };
    await this.#ask((queue) => queue.add('session', {}, options));
  }

  /** Tells the job's runner that the inbox has changed. */
  async ring(trip: string, inbox: string): Promise<void> {
    await this.#ask(async (queue) => (await queue.getJob(trip))?.updateData({ inbox }));
  }

  async report(trip: string, news: News): Promise<void> {
    await this.#ask((queue) => queue.updateJobProgress(trip, news));
  }

  /** One that a runner is at stays until that has seen the trip's refs go. */
  async remove(trip: string): Promise<void> {
    if (await this.#ask((queue) => queue.remove(trip))) return;
    await this.ring(trip, 'gone');
  }

  /** Undefined where Redis does not list its clients. */
  runners(): Promise<number | undefined> {
    return this.#ask((queue) => queue.getWorkersCount().catch(() => undefined));
  }

  close(): void {
    this.#redis.disconnect();
  }

  async #ask<T>(action: (queue: Queue<{ inbox?: string }>) => Promise<T>): Promise<T> {
    const isReady = () => this.#redis.status === 'ready';
    for (let waitedMs = 0; !isReady() && !this.#error && waitedMs < PATIENCE_MS; waitedMs += 20) await sleep(20);
    try {
      if (!isReady()) throw this.#error ?? new Error('no connection');
      this.#queue ??= new Queue<{ inbox?: string }>(this.#name, { connection: this.#redis, skipVersionCheck: true }).on(
        'error',
        () => {},
      );
      return await action(this.#queue);
    } catch (error) {
      throw new UserError(queueTrouble(this.#url, error), EXIT.failed);
    }
  }
}
