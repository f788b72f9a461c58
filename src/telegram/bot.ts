import path from 'node:path';
import { Api, TelegramApiError } from 'node-telegram-bot-api';
import { errorMessage } from '../base/errors.ts';
import { stateFolder } from '../base/paths.ts';
import { oneLine } from '../base/text.ts';
import type { TelegramSettings } from '../config/settings.ts';
import { shortHash } from '../session/registry.ts';

export interface Bot {
  api: Api;
  chatId: string;
  allowedUsers: string[];
  /** Shared by every process with this token: the outbox, the sent messages, the poller's lock and offset. */
  folder: string;
  /** The only form in which an error may be shown or logged. Its other fields can hold the token. */
  describe: (error: unknown) => string;
}

export function openBot({ token = '', chatId = '', allowedUsers, apiUrl }: TelegramSettings): Bot {
  return {
    // The library's own retries could take 15 minutes and send a message twice.
    api: new Api(token, { apiRoot: apiUrl, timeoutMs: 10_000, maxRetries: 0 }),
    chatId,
    allowedUsers,
    folder: path.join(stateFolder(), 'telegram', shortHash(`${apiUrl} ${token}`)),
    describe: (error) =>
      oneLine(errorMessage(error).replaceAll(token, '<token>').replaceAll(encodeURIComponent(token), '<token>')),
  };
}

export const refusal = (error: unknown) => (error instanceof TelegramApiError ? error : undefined);

/** How long to leave Telegram alone after `failures` in a row: what it asks for, else doubling up to a minute. */
export function backoffMs(error: unknown, failures: number): number {
  const asked = refusal(error)?.retryAfter;
  return asked ? asked * 1000 : Math.min(1000 * 2 ** (failures - 1), 60_000);
}
