// What `samocode doctor` says about Telegram.
import { type Finding, note, ok, problem } from '../base/finding.ts';
import { userEnvFile } from '../base/paths.ts';
import { oneLine } from '../base/text.ts';
import type { TelegramSettings } from '../config/settings.ts';
import { tryLock } from '../process/lock.ts';
import { type Bot, openBot, refusal } from './bot.ts';
import { pollerLock } from './poller.ts';

interface Options {
  sendTest: boolean;
  /** How long to wait for the person to write to the bot, when the chat is not set. */
  waitSeconds: number;
  tell: (text: string) => void;
}

/** Reads without confirming, so a reply that a session is waiting for is not lost. */
async function findChats(bot: Bot, username: string, { waitSeconds, tell }: Options): Promise<Finding[]> {
  const release = tryLock(pollerLock(bot));
  if (!release) {
    return [problem('TELEGRAM_CHAT_ID is not set, and a running samocode reads this bot. Stop it to look the id up.')];
  }
  // Privacy mode hides a group's plain messages from a bot.
  const write = `Send any message to @${username} (in a group, send /start@${username})`;
  if (waitSeconds) tell(`${write} now. Waiting for up to ${waitSeconds} s…`);
  const updates = await bot.api
    .getUpdates({ timeout: waitSeconds, allowed_updates: ['message', 'callback_query'] })
    .finally(release);
  const messages = updates.flatMap((update) => ('message' in update && update.message ? [update.message] : []));
  if (messages.length === 0) {
    return [problem(`TELEGRAM_CHAT_ID is not set. ${write}, then run samocode doctor again.`)];
  }
  const onePerChat = new Map(messages.map((message) => [message.chat.id, message]));
  return [...onePerChat.values()].map(({ chat, from, is_topic_message: inTopic, message_thread_id: topicId }) => {
    const who = oneLine(chat.title ?? from?.first_name ?? 'Someone');
    const users = chat.type === 'private' ? '' : ` and TELEGRAM_ALLOWED_USERS=${from?.id}`;
    const topic = inTopic ? ` and TELEGRAM_TOPIC_ID=${topicId}` : '';
    return problem(
      `${who} wrote to the bot. If that is you, add TELEGRAM_CHAT_ID=${chat.id}${topic}${users} to ${userEnvFile()}`,
    );
  });
}

async function* examine(bot: Bot, options: Options): AsyncGenerator<Finding> {
  const { api } = bot;
  const { chatId, topicId, allowedUsers } = bot.audience;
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
    await api.sendMessage({
      chat_id: chatId,
      message_thread_id: topicId,
      text: 'This is a test from samocode doctor. Messages reach you here.',
    });
    yield ok(`A test message went to chat ${chatId}.`);
  } else {
    await api.getChat({ chat_id: chatId });
    yield ok(`Messages go to chat ${chatId}. Try it: samocode doctor --send-test`);
  }
}

function adviceFor(error: unknown): string {
  const { errorCode: code = 500, description = '' } = refusal(error) ?? {};
  if (/thread|topic/i.test(description)) return 'Check TELEGRAM_TOPIC_ID.';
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
    findings.push(problem(`${bot.describe(error)}. ${adviceFor(error)}`));
  }
  return findings;
}
