import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { read, until, writeFiles } from '../support/project.ts';
import { ask, COMMIT, DONE, next, plan, type Step, STOP } from '../support/steps.ts';
import { TOKEN } from '../support/telegram.ts';
import { connected, WAIT } from './chat.ts';

const blocked = (reason: string): Step => ({ signal: { status: 'blocked', reason, needs: 'human_decision' } });
const limit = (resetsAt?: string): Step => ({
  events: [{ type: 'rate_limit_event', rate_limit_info: { status: 'rejected', resetsAt } }],
  error: "You've hit your limit",
});

test('an error, a block and the end each send one message', async () => {
  const { telegram, p } = await connected('done', {
    steps: [{ fixture: 'claude-not-logged-in', exit: 1 }, STOP, DONE],
  });
  expect([(await p.run()).code, (await p.run()).code, (await p.run()).code]).toEqual([1, 4, 0]);
  expect(telegram.sent.map(({ text }) => text)).toEqual([
    expect.stringMatching(/task \(repo\) stopped with an error.*log ?in/is),
    expect.stringMatching(/is blocked.*End of script.*samocode run/s),
    expect.stringMatching(/is done.*Feature shipped.*not verified.*Branch: task/is),
  ]);
});

test('markup characters and long text arrive as they are', async () => {
  const odd = 'a_b *c [d](e `f <g> &amp; \\ 😀 привет';
  const long = `${odd}\n`.repeat(300).trim();
  const { telegram, p } = await connected('implementation', { steps: [blocked(long)] });
  expect((await p.run()).code).toBe(4);
  expect(telegram.sent.length).toBeGreaterThan(1);
  expect(telegram.sent.map(({ text }) => text).join('')).toContain(long);
});

test('a huge question arrives as a file, and can still be answered', async () => {
  const question = `### Q1: Which?\n${'Some background.\n'.repeat(3000)}A) ${'long '.repeat(200)}\nB) short\n**Answer:** _waiting_\n`;
  const { telegram, chat, p, dir } = await connected('requirements', { steps: [ask(question), STOP] });
  p.start(WAIT);
  const message = await chat.message(/Q1: Which/);
  expect(telegram.sent[0]!.document?.content).toContain('B) short');
  await chat.press(message, /^A/);
  await chat.message(/Q1: Which.*Answered: A\) long/s);
  expect(read(dir, '_qa.md')).toContain('**Answer:** A');
});

test('a question is not sent again by another run', async () => {
  const { chat, p } = await connected('requirements', { steps: [ask()] });
  expect([(await p.run()).code, (await p.run()).code]).toEqual([3, 3]);
  expect(chat.all(/Where are tokens stored/)).toHaveLength(1);
});

test.each(['hang', 'down', 'proxyPage'] as const)(
  'a session finishes while Telegram fails (%s), and the token is nowhere',
  async (fault) => {
    const { telegram, p } = await connected('done', { steps: [DONE] });
    telegram.state[fault] = true;
    const { code, out } = await p.run();
    expect(code).toBe(0);
    expect(out).toContain('could not be delivered');
    const files = fs.readdirSync(p.top, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    const everything = [
      out,
      ...files.map((file) => path.join(file.parentPath, file.name) + read(file.parentPath, file.name)),
    ];
    expect(everything.join('\n')).not.toContain(TOKEN.split(':')[1]);
  },
);

test('an undelivered message goes out once Telegram is back', async () => {
  const { telegram, chat, p } = await connected('requirements', { steps: [ask()] });
  telegram.state.down = true;
  const run = p.start(WAIT);
  await until('the warning', () => run.out.includes('502'));
  telegram.state.down = false;
  await chat.message(/Where are tokens stored/);
  expect(telegram.sent).toHaveLength(1);
});

test('the next run delivers what is left, in order, but not a question that has been answered', async () => {
  const { telegram, p } = await connected('requirements', { steps: [blocked('First'), ask(), blocked('Second')] });
  telegram.state.down = true;
  await p.run();
  await p.run();
  await p.cli(['answer', 'task', 'Q1=B']);
  telegram.state.down = false;
  await p.run();
  expect(telegram.sent.map(({ text }) => text.split('\n')[2])).toEqual(['First', 'Second']);
});

test('running a finished session again delivers its last message, once', async () => {
  const { telegram, chat, p } = await connected('done', { steps: [DONE] });
  telegram.state.down = true;
  await p.run();
  telegram.state.down = false;
  await p.run();
  await p.run();
  expect(chat.all(/is done/)).toHaveLength(1);
});

test('a short retry_after is waited out', async () => {
  const { telegram, chat, p } = await connected('done', { steps: [DONE] });
  telegram.state.retryAfter = 1;
  const run = p.start(['run', '--session', 'task']);
  await until('the first try', () => telegram.requests.includes('sendMessage'));
  telegram.state.retryAfter = 0;
  expect((await run.ended).out).not.toContain('Telegram');
  expect(chat.all(/is done/)).toHaveLength(1);
});

test('a long retry_after delays no exit, and binds the next process too', async () => {
  const { telegram, p } = await connected('implementation');
  telegram.state.retryAfter = 3600;
  expect([(await p.run()).code, (await p.run()).code]).toEqual([4, 4]);
  expect(telegram.requests.filter((method) => method === 'sendMessage')).toHaveLength(1);
});

test('a refused message is reported in both places, and holds up no other', async () => {
  const { telegram, p } = await connected('planning', { steps: [plan()] });
  telegram.state.refuse.sendDocument = 'not enough rights to send documents to the chat';
  expect((await p.run()).out).toMatch(/Telegram refused a message.*not enough rights/);
  expect(telegram.sent.map(({ text }) => text)).toEqual([
    expect.stringMatching(/refused.*The plan for task/),
    expect.stringContaining('Approve the plan?'),
  ]);
});

test('a message goes out even if it cannot be written down', async () => {
  const { chat, p } = await connected('done', { steps: [DONE] });
  writeFiles(p.home, { '.local/state/samocode/telegram': 'a file in the way' });
  expect((await p.run()).code).toBe(0);
  expect(chat.all(/is done/)).toHaveLength(1);
});

test('a usage limit is told once, also across runs', async () => {
  const { telegram, chat, p } = await connected('implementation', { steps: [limit('+1'), limit('+600')] });
  for (const launches of [2, 3]) {
    const run = p.start(['run', '--session', 'task']);
    await until('the sleep', async () => p.calls().length === launches && (await p.status()).state === 'limited');
    await p.cli(['stop', 'task']);
    await run.ended;
  }
  expect(chat.all(/met a usage limit\. It sleeps/)).toHaveLength(1);
  expect(telegram.sent).toHaveLength(1);
});

test('a usage limit that hands over to the fallback says so', async () => {
  const { chat, p } = await connected('implementation', {
    env: { SAMOCODE_FALLBACK_PROVIDER: 'codex' },
    steps: [limit('+600'), next(undefined, COMMIT), STOP],
  });
  await p.run();
  expect(chat.all(/usage limit/).map(({ text }) => text)).toEqual([expect.stringContaining('carries on with codex')]);
});

test('a usage limit too long to wait for sends only the block', async () => {
  const { telegram, p } = await connected('implementation', { steps: [limit('+200000')] });
  await p.run();
  expect(telegram.sent.map(({ text }) => text)).toEqual([expect.stringMatching(/is blocked.*usage limit lasts/s)]);
});
