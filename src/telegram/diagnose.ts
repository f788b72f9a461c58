import { userEnvFile } from '../base/paths.ts';
import { oneLine } from '../base/text.ts';
import type { TelegramSettings } from '../config/settings.ts';
import { tryLock } from '../process/lock.ts';
import { type Bot, openBot, refusal } from './bot.ts';
import { pollerLock } from './poller.ts';

export interface Finding {
  level: 'ok' | 'note' | 'problem';
  text: string;
}

/** Reads without confirming, so a reply that a session is waiting for is not lost. */
async function findChats(
  bot: Bot,
  username: string,
  waitSeconds: number,
  tell: (text: string) => void,
): Promise<Finding[]> {
  const release = tryLock(pollerLock(bot));
  if (!release)
    return [
      {
        level: 'problem',
        text: 'TELEGRAM_CHAT_ID is not set, and a running samocode is reading this bot. Stop it to look the id up.',
      },
    ];
  try {
    if (waitSeconds) tell(`Send any message to @${username} now. Waiting for up to ${waitSeconds} s…`);
    const updates = await bot.api.getUpdates({ timeout: waitSeconds, allowed_updates: ['message', 'callback_query'] });
    const chats = new Map(
      updates.flatMap((update) =>
        'message' in update && update.message ? [[update.message.chat.id, update.message] as const] : [],
      ),
    );
    if (chats.size === 0)
      return [
        {
          level: 'problem',
          text: `TELEGRAM_CHAT_ID is not set. Send any message to @${username}, then run samocode doctor again.`,
        },
      ];
    return [...chats.values()].map(({ chat, from }) => {
      const users = chat.type === 'private' ? '' : ` and TELEGRAM_ALLOWED_USERS=${from?.id}`;
      return {
        level: 'problem',
        text: `${oneLine(chat.title ?? from?.first_name ?? 'Someone')} wrote to the bot. If that is you, add TELEGRAM_CHAT_ID=${chat.id}${users} to ${userEnvFile()}`,
      };
    });
  } finally {
    release();
  }
}

export async function diagnose(
  settings: TelegramSettings,
  how: { sendTest: boolean; waitSeconds: number; tell: (text: string) => void },
): Promise<Finding[]> {
  if (!settings.token) {
    return [
      {
        level: how.sendTest ? 'problem' : 'note',
        text: `Off. To be told on your phone, make a bot with @BotFather and add TELEGRAM_BOT_TOKEN to ${userEnvFile()}`,
      },
    ];
  }
  const bot = openBot(settings);
  const findings: Finding[] = [];
  try {
    const { username = 'your bot' } = await bot.api.getMe();
    findings.push({ level: 'ok', text: `The token is for @${username}.` });
    if ((await bot.api.getWebhookInfo()).url)
      findings.push({
        level: 'problem',
        text: 'The bot has a webhook, so replies cannot reach samocode. Give samocode a bot of its own.',
      });
    if (!bot.chatId) return [...findings, ...(await findChats(bot, username, how.waitSeconds, how.tell))];
    if (bot.chatId.startsWith('-') && bot.allowedUsers.length === 0)
      findings.push({
        level: 'note',
        text: 'The chat is a group and TELEGRAM_ALLOWED_USERS is not set, so nobody can answer there.',
      });
    if (how.sendTest)
      await bot.api.sendMessage({
        chat_id: bot.chatId,
        text: 'This is a test from samocode doctor. Messages reach you here.',
      });
    findings.push({
      level: 'ok',
      text: how.sendTest
        ? `A test message went to chat ${bot.chatId}.`
        : `Messages go to chat ${bot.chatId}. Try it: samocode doctor --send-test`,
    });
  } catch (error) {
    const fixes: Record<number, string> = {
      401: 'Check TELEGRAM_BOT_TOKEN.',
      404: 'Check TELEGRAM_BOT_TOKEN.',
      409: 'Another program is reading this bot.',
    };
    const code = refusal(error)?.errorCode;
    findings.push({
      level: 'problem',
      text: `${bot.describe(error)}. ${code && code < 500 ? (fixes[code] ?? 'Check TELEGRAM_CHAT_ID, and write to the bot once.') : 'Check the network.'}`,
    });
  }
  return findings;
}
