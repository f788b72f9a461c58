import path from 'node:path';
import { Api, TelegramApiError } from 'node-telegram-bot-api';
import { errorMessage } from '../base/errors.ts';
import { shortHash } from '../base/hash.ts';
import { stateFolder } from '../base/paths.ts';
import { fetchFor, proxyFor } from '../base/proxy.ts';
import { oneLine } from '../base/text.ts';
import type { TelegramSettings } from '../config/settings.ts';

const TELEGRAM = 'https://api.telegram.org';
const LONGEST_BACKOFF_MS = 15_000;

/** A chat, and who may answer there if it is a group. */
export interface Audience {
  chatId: string;
  /** A forum's topic. */
  topicId?: number;
  allowedUsers: string[];
}

export interface Bot {
  api: Api;
  audience: Audience;
  /** Shared by every process with this token: the outbox, the sent messages, the poller's lock and offset. */
  folder: string;
  /** The only form in which an error may be shown or logged. Its other fields can hold the token. */
  describe: (error: unknown) => string;
}

export const refusal = (error: unknown) => (error instanceof TelegramApiError ? error : undefined);

function describe(error: unknown, token: string, proxied: boolean): string {
  const newId = refusal(error)?.migrateToChatId;
  if (newId) return `The group has a new id, so set TELEGRAM_CHAT_ID=${newId}`;
  const text = errorMessage(error).replaceAll(token, '<token>').replaceAll(encodeURIComponent(token), '<token>');
  return oneLine(text) + (proxied && !refusal(error) ? ' (through the proxy in HTTPS_PROXY or HTTP_PROXY)' : '');
}

export function openBot({ token = '', chatId = '', topicId, allowedUsers, apiUrl }: TelegramSettings): Bot {
  const server = apiUrl ?? TELEGRAM;
  return {
    // The library's own retries could take 15 minutes and send a message twice.
    api: new Api(token, { apiRoot: server, fetch: fetchFor(server), timeoutMs: 10_000, maxRetries: 0 }),
    audience: { chatId, topicId, allowedUsers },
    folder: path.join(stateFolder(), 'telegram', shortHash(`${apiUrl} ${token}`)),
    describe: (error) => describe(error, token, Boolean(proxyFor(server))),
  };
}

/** How long Telegram asked to be left alone, if it did. */
export const retryAfterMs = (error: unknown) => (refusal(error)?.retryAfter ?? 0) * 1000 || undefined;

export const backoffMs = (failures: number) => Math.min(1000 * 2 ** (failures - 1), LONGEST_BACKOFF_MS);
