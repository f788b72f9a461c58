import { expect, test } from 'vitest';
import { project } from '../support/project.ts';
import { CHAT, GROUP, startTelegram } from '../support/telegram.ts';

async function examined(options?: { chat: number }) {
  const telegram = await startTelegram(options);
  const p = project({ env: telegram.env });
  async function doctor(env = {}, ...flags: string[]): Promise<string> {
    const { stdout } = await p.cli(['doctor', ...flags], { env });
    return stdout.slice(stdout.search(/^\w+ +telegram/m));
  }
  return { telegram, doctor };
}

test('doctor leads from no token to a test message', async () => {
  const { telegram, doctor } = await examined();
  expect(await doctor({ TELEGRAM_BOT_TOKEN: '' })).toMatch(/^note.*@BotFather/);
  expect(await doctor({ TELEGRAM_CHAT_ID: '' })).toMatch(/problem.*Send any message to @dummy_bot/);
  telegram.say('Hello');
  expect(await doctor({ TELEGRAM_CHAT_ID: '' })).toContain(`add TELEGRAM_CHAT_ID=${CHAT} to`);
  expect(telegram.pending()).toBe(1);
  expect(await doctor()).not.toContain('problem');
  expect(telegram.sent).toEqual([]);
  expect(await doctor({}, '--send-test')).toContain('A test message went');
  expect(telegram.sent).toHaveLength(1);
});

test('doctor names what is wrong, and never the token', async () => {
  const { telegram, doctor } = await examined();
  const wrongToken = await doctor({ TELEGRAM_BOT_TOKEN: '1:wrong-secret' });
  expect(wrongToken).toContain('Check TELEGRAM_BOT_TOKEN');
  expect(wrongToken).not.toContain('wrong-secret');
  expect(await doctor({ TELEGRAM_CHAT_ID: '1' })).toMatch(/chat not found.*Check TELEGRAM_CHAT_ID/);
  telegram.state.webhook = true;
  expect(await doctor()).toMatch(/problem.*webhook/);
  telegram.state.proxyPage = true;
  const offline = await doctor();
  expect(offline).toContain('Check the network');
  expect(offline).not.toContain('dummy-bot-token');
});

test('doctor says that a group needs allowed users', async () => {
  const { telegram, doctor } = await examined({ chat: GROUP });
  telegram.say('Hello', 7);
  expect(await doctor({ TELEGRAM_CHAT_ID: '' })).toContain(`TELEGRAM_CHAT_ID=${GROUP} and TELEGRAM_ALLOWED_USERS=7`);
  expect(await doctor()).toContain('nobody can answer');
});
