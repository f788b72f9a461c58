// What `samocode doctor` says about Telegram.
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

interface Options {
  sendTest: boolean;
  /** How long to wait for the person to write to the bot, when the chat is not set. */
  waitSeconds: number;
  tell: (text: string) => void;
}

const ok = (text: string): Finding => ({ level: 'ok', text });
const note = (text: string): Finding => ({ level: 'note', text });
const problem = (text: string): Finding => ({ level: 'problem', text });

/** Reads without confirming, so a reply that a session is waiting for is not lost. */
async function findChats(bot: Bot, username: string, { waitSeconds, tell }: Options): Promise<Finding[]> {
  const release = tryLock(pollerLock(bot));
  if (!release) {
    return [problem('TELEGRAM_CHAT_ID is not set, and a running samocode reads this bot. Stop it to look the id up.')];
  }
  if (waitSeconds) tell(`Send any message to @${username} now. Waiting for up to ${waitSeconds} s…`);
  const updates = await bot.api
    .getUpdates({ timeout: waitSeconds, allowed_updates: ['message', 'callback_query'] })
    .finally(release);
  const messages = updates.flatMap((update) => ('message' in update && update.message ? [update.message] : []));
  if (messages.length === 0) {
    return [problem(`TELEGRAM_CHAT_ID is not set. Send any message to @${username}, then run samocode doctor again.`)];
  }
  const onePerChat = new Map(messages.map((message) => [message.chat.id, message]));
  return [...onePerChat.values()].map(({ chat, from }) => {
    const who = oneLine(chat.title ?? from?.first_name ?? 'Someone');
    const users = chat.type === 'private' ? '' : ` and TELEGRAM_ALLOWED_USERS=${from?.id}`;
    return problem(
      `${who} wrote to the bot. If that is you, add TELEGRAM_CHAT_ID=${chat.id}${users} to ${userEnvFile()}`,
    );
  });
}

async function* examine(bot: Bot, options: Options): AsyncGenerator<Finding> {
  const { api } = bot;
  const { chatId, allowedUsers } = bot.audience;
  const { username = 'your bot' } = await api.getMe();
  yield ok(`The token is for @${username}.`);
  const { url: webhook } = await api.getWebhookInfo();
  if (webhook) {
    yield problem('The bot has a webhook, so replies cannot reach samocode. Give samocode a bot of its own.');
  }
  if (!chatId) return yield* webhook ? [] : await findChats(bot, username, options);
  if (chatId.startsWith('-') && allowedUsers.length === 0) {
    yield note('The chat is a group and TELEGRAM_ALLOWED_USERS is not set, so nobody can answer there.');
  }
  if (options.sendTest) {
    await api.sendMessage({ chat_id: chatId, text: 'This is a test from samocode doctor. Messages reach you here.' });
    yield ok(`A test message went to chat ${chatId}.`);
  } else {
    await api.getChat({ chat_id: chatId });
    yield ok(`Messages go to chat ${chatId}. Try it: samocode doctor --send-test`);
  }
}

function adviceFor(code = 500): string {
  if (code === 401 || code === 404) return 'Check TELEGRAM_BOT_TOKEN.';
  if (code === 409) return 'Another program is reading this bot. Stop it, or give samocode a bot of its own.';
  if (code === 429) return 'Wait that long, then try again.';
  return code < 500 ? 'Check TELEGRAM_CHAT_ID, and write to the bot once.' : 'Check the network.';
}

export async function diagnose(settings: TelegramSettings, options: Options): Promise<Finding[]> {
  if (!settings.token) {
    const text = `Off. To be told on your phone, make a bot with @BotFather and add TELEGRAM_BOT_TOKEN to ${userEnvFile()}`;
    return [options.sendTest ? problem(text) : note(text)];
  }
  const bot = openBot(settings);
  const findings: Finding[] = [];
  try {
    for await (const finding of examine(bot, options)) findings.push(finding);
  } catch (error) {
    findings.push(problem(`${bot.describe(error)}. ${adviceFor(refusal(error)?.errorCode)}`));
  }
  return findings;
}
