// Telegram allows one poller per token. Every process tries for a lock, and its holder polls for all of them.
import path from 'node:path';
import { asUserError } from '../base/errors.ts';
import { readJson, writeAtomic } from '../base/files.ts';
import { sleep } from '../base/wait.ts';
import { type Release, tryLock } from '../process/lock.ts';
import { type Audience, backoffMs, type Bot, refusal, retryAfterMs } from './bot.ts';
import type { Message } from './compose.ts';
import type { AddItem } from './new-task.ts';
import { handleUpdate } from './replies.ts';

const LONG_POLL_SECONDS = 25;
const BATCH = 100;
const HANDOVER_MS = 500;
// Only matters with a server that answers a long poll at once.
const BETWEEN_POLLS_MS = 50;
const TOAST_TIMEOUT_MS = 3000;
// Telegram keeps an update for a day, and after a quiet week it may count from a lower id.
const OFFSET_LIFE_MS = 2 * 86_400_000;
const CONFLICT =
  'Another program is reading this Telegram bot (409): a poller on another machine, or a webhook. Messages still go out, but replies may not arrive. Stop that program or give samocode a bot of its own.';

export interface PollerClient {
  send: (messages: Message[], to?: Audience) => void;
  showAnswers: () => void;
  addItem: AddItem;
  warn: (text: string) => void;
  /** Called once whatever was waiting has been handled, or it is clear that this process will not handle it. */
  caughtUp: () => void;
}

export const pollerLock = (bot: Bot) => path.join(bot.folder, 'poller.lock');
const offsetFile = (bot: Bot) => path.join(bot.folder, 'offset.json');

function readOffset(bot: Bot): number | undefined {
  const stored = readJson<{ offset: number; at: number }>(offsetFile(bot));
  return stored && Date.now() - stored.at < OFFSET_LIFE_MS ? stored.offset : undefined;
}

async function take(bot: Bot, client: PollerClient, update: { update_id: number }): Promise<void> {
  const response = await handleUpdate(bot, update, client.addItem).catch((error: unknown) =>
    client.warn(`A Telegram reply could not be handled: ${bot.describe(error)}`),
  );
  writeAtomic(offsetFile(bot), JSON.stringify({ offset: update.update_id + 1, at: Date.now() }));
  if (response?.messages) client.send(response.messages, response.to);
  // Not tied to the poller's signal: the press may be what ends this very process.
  if (response?.toast) {
    await bot.api.answerCallbackQuery(response.toast, AbortSignal.timeout(TOAST_TIMEOUT_MS)).catch(() => {});
  }
}

/** Returns whether more updates may be waiting. */
async function pollOnce(bot: Bot, client: PollerClient, timeout: number, signal: AbortSignal): Promise<boolean> {
  const updates = await bot.api.getUpdates(
    { offset: readOffset(bot), limit: BATCH, timeout, allowed_updates: ['message', 'callback_query'] },
    signal,
  );
  // After an abort, the rest is left to the next poller, which can still respond.
  for (const update of updates) if (!signal.aborted) await take(bot, client, update);
  client.showAnswers();
  return updates.length === BATCH;
}

/** Polls whenever it is this process's turn, until the signal aborts. Never rejects. */
export async function poll(bot: Bot, client: PollerClient, signal: AbortSignal): Promise<void> {
  let release: Release | undefined;
  let behind = true;
  let failures = 0;
  while (!signal.aborted) {
    let pauseMs = HANDOVER_MS;
    try {
      release ??= tryLock(pollerLock(bot));
      if (release) {
        behind = await pollOnce(bot, client, behind ? 0 : LONG_POLL_SECONDS, signal);
        failures = 0;
        pauseMs = BETWEEN_POLLS_MS;
        if (behind) continue;
      }
    } catch (error) {
      if (refusal(error)?.errorCode === 409) client.warn(CONFLICT);
      if (asUserError(error)) client.warn(`Telegram replies cannot be read: ${bot.describe(asUserError(error))}`);
      pauseMs = retryAfterMs(error) ?? backoffMs(++failures);
    }
    client.caughtUp();
    await sleep(pauseMs, signal);
  }
  release?.();
}
