import path from 'node:path';
import { Api, TelegramApiError } from 'node-telegram-bot-api';
import { errorMessage } from '../base/errors.ts';
import { stateFolder } from '../base/paths.ts';
import { oneLine } from '../base/text.ts';
import type { TelegramSettings } from '../config/settings.ts';
import { shortHash } from '../session/registry.ts';

const LONGEST_BACKOFF_MS = 15_000;

/** A chat, and who may answer there if it is a group. */
export interface Audience {
  chatId: string;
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

function describe(error: unknown, token: string): string {
  const newId = refusal(error)?.migrateToChatId;
  if (newId) return `The group has a new id, so set TELEGRAM_CHAT_ID=${newId}`;
  return oneLine(errorMessage(error).replaceAll(token, '<token>').replaceAll(encodeURIComponent(token), '<token>'));
}

export function openBot({ token = '', chatId = '', allowedUsers, apiUrl }: TelegramSettings): Bot {
  return {
    // The library's own retries could take 15 minutes and send a message twice.
    api: new Api(token, { apiRoot: apiUrl, timeoutMs: 10_000, maxRetries: 0 }),
    audience: { chatId, allowedUsers },
    folder: path.join(stateFolder(), 'telegram', shortHash(`${apiUrl} ${token}`)),
    describe: (error) => describe(error, token),
  };
}

/** How long Telegram asked to be left alone, if it did. */
export const retryAfterMs = (error: unknown) => (refusal(error)?.retryAfter ?? 0) * 1000 || undefined;

export const backoffMs = (failures: number) => Math.min(1000 * 2 ** (failures - 1), LONGEST_BACKOFF_MS);
