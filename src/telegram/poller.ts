// Telegram allows one poller per token. Every process tries for a lock, and its holder polls for all of them.
import path from 'node:path';
import { readJson, writeAtomic } from '../base/files.ts';
import { sleep } from '../base/wait.ts';
import { type Release, tryLock } from '../process/lock.ts';
import { backoffMs, type Bot, refusal } from './bot.ts';
import type { Message } from './messages.ts';
import { handleUpdate } from './replies.ts';
import { closeAnswered } from './sent.ts';

const LONG_POLL_SECONDS = 25;
// Telegram keeps an update for a day, and after a quiet week it may count from a lower id.
const OFFSET_LIFE_MS = 2 * 86_400_000;
const CONFLICT =
  'Another program is reading this Telegram bot (409): a poller on another machine, or a webhook. Messages still go out, but replies may not arrive. Stop that program or give samocode a bot of its own.';

export interface PollerClient {
  send: (messages: Message[]) => void;
  warn: (text: string) => void;
  /** Called once whatever was waiting has been handled, or it is clear that this process will not handle it. */
  caughtUp: () => void;
}

export const pollerLock = (bot: Bot) => path.join(bot.folder, 'poller.lock');

async function pollOnce(bot: Bot, client: PollerClient, timeout: number, signal: AbortSignal): Promise<void> {
  const offsetFile = path.join(bot.folder, 'offset.json');
  const stored = readJson<{ offset: number; at: number }>(offsetFile);
  const offset = stored && Date.now() - stored.at < OFFSET_LIFE_MS ? stored.offset : undefined;
  const updates = await bot.api.getUpdates({ offset, timeout, allowed_updates: ['message', 'callback_query'] }, signal);
  for (const update of updates) {
    const response = await handleUpdate(bot, update).catch((error: unknown) =>
      client.warn(`A Telegram reply could not be handled: ${bot.describe(error)}`),
    );
    writeAtomic(offsetFile, JSON.stringify({ offset: update.update_id + 1, at: Date.now() }));
    if (!response) continue;
    client.send(response.messages);
    if (response.toast) await bot.api.answerCallbackQuery(response.toast, signal).catch(() => {});
  }
  client.caughtUp();
  await closeAnswered(bot, signal);
}

/** Polls whenever it is this process's turn, until the signal aborts. Never rejects. */
export async function poll(bot: Bot, client: PollerClient, signal: AbortSignal): Promise<void> {
  let release: Release | undefined;
  for (let failures = 0, timeout = 0; !signal.aborted;) {
    const started = performance.now();
    let pauseMs = 500;
    try {
      release ??= tryLock(pollerLock(bot));
      if (release) {
        await pollOnce(bot, client, timeout, signal);
        // The pause only matters with a server that answers a long poll at once.
        [failures, timeout, pauseMs] = [0, LONG_POLL_SECONDS, 100 - (performance.now() - started)];
      }
    } catch (error) {
      if (refusal(error)?.errorCode === 409) client.warn(CONFLICT);
      pauseMs = backoffMs(error, ++failures);
    }
    client.caughtUp();
    await sleep(Math.max(pauseMs, 0), signal);
  }
  release?.();
}
