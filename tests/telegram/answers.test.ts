import { expect, test } from 'vitest';
import { edit, read, until } from '../support/project.ts';
import { ask, plan, QUESTION, STOP } from '../support/steps.ts';
import { CHAT, GROUP } from '../support/telegram.ts';
import { buttonOf, connected, WAIT } from './chat.ts';

const THREE = `${QUESTION}
### Q2: Which database?
A) Postgres
B) SQLite
**Suggestion:** B - smaller
**Answer:** _waiting_

### Q3: What is the product called?
**Answer:** _waiting_
`;
const answers = (dir: string) => [...read(dir, '_qa.md').matchAll(/\*\*Answer:\*\* (.*)/g)].map(([, text]) => text);

test('a button answers, and the message then shows the answer and no buttons', async () => {
  const { chat, p, dir } = await connected('requirements', { steps: [ask(), STOP] });
  const run = p.start(WAIT);
  const question = await chat.message(/Where are tokens stored/);
  expect(question.buttons.map(({ text }) => text)).toEqual([
    'A) httpOnly cookie ⭐ suggested',
    'B) localStorage',
    'Accept all suggestions',
  ]);
  expect(await chat.press(question, /localStorage/)).toBe('Answered Q1.');
  await run.ended;
  expect(answers(dir)).toEqual(['B']);
  expect(question).toMatchObject({ text: expect.stringContaining('Answered: B) localStorage'), buttons: [], edits: 1 });
});

test('one button accepts all suggestions, and a reply answers the question that has none', async () => {
  const { telegram, chat, p, dir } = await connected('requirements', { steps: [ask(THREE), STOP] });
  const run = p.start(WAIT);
  const open = await chat.message(/product called/);
  expect(await chat.press(await chat.message(/Which database/), /Accept all/)).toBe('Answered Q1, Q2.');
  telegram.reply(open, undefined);
  await chat.message(/Only text/);
  expect(p.calls()).toHaveLength(1);
  telegram.reply(open, '/home/ünï 😀\n### Q9: not a question');
  await run.ended;
  expect(answers(dir).slice(0, 2)).toEqual(['A', 'B']);
  expect((await p.status()).questions.map(({ answer }: { answer: string }) => answer)).toEqual([
    'A',
    'B',
    '/home/ünï 😀\n### Q9: not a question',
  ]);
});

test('an answer given in the terminal or the file shows in the chat', async () => {
  const { chat, p, dir } = await connected('requirements', { steps: [ask(THREE), STOP] });
  await p.run();
  await p.cli(['answer', 'task', 'Q1=A', 'Q2=B']);
  edit(`${dir}/_qa.md`, (text) => text.replace('_waiting_', 'Samovar'));
  await p.run();
  expect(chat.all(/Answered: /).map(({ text, buttons }) => [text.split('Answered: ')[1], buttons])).toEqual([
    ['A) httpOnly cookie', []],
    ['B) SQLite', []],
    ['Samovar', []],
  ]);
});

test('the answer is shown later if Telegram was down', async () => {
  const { telegram, chat, p } = await connected('requirements', { steps: [ask(), STOP] });
  await p.run();
  telegram.state.down = true;
  await p.cli(['answer', 'task', 'Q1=B']);
  await p.run();
  telegram.state.down = false;
  await p.run();
  expect(chat.all(/Answered: B\) localStorage/)).toHaveLength(1);
});

test('a stale or forged button does nothing but say so', async () => {
  const { telegram, chat, p, dir } = await connected('requirements', { steps: [ask(), ask(), STOP] });
  p.start(WAIT);
  const first = await chat.message(/Where are tokens stored/);
  const [a, b] = [buttonOf(first, /^A\)/), buttonOf(first, /^B\)/)];
  expect(await chat.press(first, { text: '', callback_data: 'rm -rf' })).toMatch(/not valid/);
  expect(await chat.press(first, a, 999)).toMatch(/not allowed/);
  expect(await chat.press({ ...first, message: { ...first.message, message_id: 777 } }, a)).toMatch(/no longer open/);
  expect(answers(dir)).toEqual(['_waiting_']);

  await chat.press(first, a);
  // The agent asks the very same question again.
  await chat.message(/Where are tokens stored/, 2);
  expect(await chat.press(first, b)).toMatch(/no longer open/);
  telegram.reply(first, 'Too late');
  await chat.message(/no longer open/);
  expect(answers(dir)).toEqual(['_waiting_']);
});

test('of two presses the first stands', async () => {
  const { telegram, chat, p, dir } = await connected('requirements', { steps: [ask(THREE)] });
  p.start(WAIT);
  const question = await chat.message(/Where are tokens stored/);
  telegram.press(question, buttonOf(question, /^B\)/));
  expect(await chat.press(question, /^A\)/)).toMatch(/no longer open/);
  expect(answers(dir)[0]).toBe('B');
});

test('a reply that overtakes the receipt for its question is not lost', async () => {
  const { telegram, chat, p, dir } = await connected('requirements', { steps: [ask(), STOP] });
  telegram.state.slowReceipts = true;
  const run = p.start(WAIT);
  telegram.reply(await chat.message(/Where are tokens stored/), 'Quick');
  await until('the reply to be fetched', () => !telegram.isPolled());
  telegram.state.slowReceipts = false;
  await run.ended;
  expect(answers(dir)).toEqual(['Quick']);
});

test('a stranger is not heard and gets nothing back', async () => {
  const { telegram, chat, p, dir } = await connected('requirements', { steps: [ask()] });
  p.start(WAIT);
  telegram.reply(await chat.message(/Where are tokens stored/), 'B', 999);
  telegram.say('/status', 999);
  telegram.say('/stop task', { from: CHAT, chat: GROUP });
  await chat.read();
  expect(answers(dir)).toEqual(['_waiting_']);
  expect(telegram.requests.filter((method) => method === 'sendMessage')).toHaveLength(1);
  expect((await p.status()).workerPid).not.toBeNull();
});

test('in a group only the allowed users are heard, and talk is ignored', async () => {
  const { telegram, chat, p, dir } = await connected('requirements', {
    chat: GROUP,
    env: { TELEGRAM_ALLOWED_USERS: '7, 8' },
    steps: [ask(), STOP],
  });
  const run = p.start(WAIT);
  const question = await chat.message(/Where are tokens stored/);
  telegram.reply(question, 'From a bystander', 9);
  telegram.say('Lunch?', 7);
  expect(await chat.press(question, /^A\)/, 9)).toMatch(/not allowed/);
  telegram.reply(question, 'From the team', 8);
  await run.ended;
  expect(answers(dir)).toEqual(['From the team']);
  expect(telegram.sent).toHaveLength(2);
});

test('in a group with no allowed users, nobody is heard', async () => {
  const { chat, p } = await connected('requirements', { chat: GROUP, steps: [ask()] });
  p.start(WAIT);
  expect(await chat.press(await chat.message(/Where are tokens stored/), /^A\)/)).toMatch(/not allowed/);
});

test('a plan arrives as a document with its acceptance commands; Revise asks for a comment; Approve moves on', async () => {
  const step = plan('\n## Acceptance\n- `test -f feature.txt`\n');
  const { telegram, chat, p } = await connected('planning', { steps: [step, step, STOP] });
  const run = p.start(WAIT);
  const request = await chat.message(/Approve the plan/);
  expect(telegram.sent[0]!.document).toEqual({
    name: '01-08-1100-plan-feature.md',
    content: expect.stringContaining('Write feature.txt'),
  });
  expect(request.text).toContain('test -f feature.txt');
  expect(request.buttons.map(({ text }) => text)).toEqual(['Approve', 'Revise', 'Abort']);

  await chat.press(request, /Revise/);
  telegram.reply(await chat.message(/What should change/), 'ok');
  await chat.press(await chat.message(/Approve the plan/, 2), /Approve/);
  await run.ended;
  expect(p.phases()).toEqual(['planning', 'planning', 'implementation']);
  expect(p.calls()[1]!.prompt).toContain('Revise: ok');
});

test.each([
  ['yes', /^Approved: task/],
  ['yes, but keep the old name', /^Not approved: .*goes back to planning with your comment/],
  ['abort', /^Aborted: task/],
])('the reply "%s" to a plan is told what it was taken for', async (reply, response) => {
  const { telegram, chat, p } = await connected('planning', { steps: [plan(), STOP] });
  const run = p.start(WAIT);
  telegram.reply(await chat.message(/Approve the plan/), reply);
  await run.ended;
  expect(chat.all(response)).toHaveLength(1);
});

test('a question has buttons only while someone would read a press', async () => {
  const { chat, p, dir } = await connected('requirements', { steps: [ask(), STOP] });
  await p.run();
  const question = await chat.message(/Where are tokens stored/);
  const inWords = { buttons: [], text: expect.stringMatching(/Reply to this message with a letter.*24 hours/) };
  expect(question).toMatchObject({ ...inWords, edits: 0 });

  const waiting = p.start(WAIT);
  await until('the buttons', () => question.buttons.length);
  waiting.child.kill('SIGTERM');
  await waiting.ended;
  expect(question).toMatchObject(inWords);

  p.start(['serve', '--port', '0']);
  await until('the buttons', () => question.buttons.length);
  await chat.press(question, /localStorage/);
  expect(answers(dir)).toEqual(['B']);
});

test('in a forum, messages go to the set topic, responses to the one that asked, and to General if it is gone', async () => {
  const env = { TELEGRAM_ALLOWED_USERS: '7', TELEGRAM_TOPIC_ID: '5' };
  const { telegram, chat, p } = await connected('planning', { chat: GROUP, env, steps: [plan(), STOP] });
  telegram.state.topics = [5, 6];
  const run = p.start(WAIT);
  const request = await chat.message(/Approve the plan/);
  telegram.say('/status@dummy_bot', { from: 7, topic: 6 });
  await chat.message(/iteration \d/);
  expect(telegram.sent.map(({ topic }) => topic)).toEqual([5, 5, 6]);
  telegram.state.topics = [];
  await chat.press(request, /Approve/, 7);
  expect((await run.ended).out).toContain('Check TELEGRAM_TOPIC_ID');
  expect(chat.all(/is blocked/)).toMatchObject([{ topic: undefined }]);
});

test('Abort stops in planning', async () => {
  const { chat, p } = await connected('planning', { steps: [plan()] });
  const run = p.start(WAIT);
  const request = await chat.message(/Approve the plan/);
  await chat.press(request, /Abort/);
  expect((await run.ended).code).toBe(4);
  expect(request.text).toContain('Answered: C) Abort');
  expect(await p.status()).toMatchObject({ state: 'blocked', phase: 'planning' });
});

test('replies sent while nothing ran are picked up by the next run, once', async () => {
  const { telegram, chat, p } = await connected('requirements', { steps: [ask(), STOP] });
  expect((await p.run()).code).toBe(3);
  for (let count = 0; count < 120; count++) telegram.say('Noise', 999);
  telegram.reply(await chat.message(/Where are tokens stored/), 'In the keychain');
  expect((await p.run()).code).toBe(4);
  expect(p.calls()[1]!.prompt).toContain('In the keychain');

  telegram.reply(await chat.message(/is blocked/), 'Try the other port');
  await p.run();
  await p.run();
  expect(p.calls().map(({ prompt }) => prompt.includes('Try the other port'))).toEqual([false, false, true, false]);
  expect(chat.all(/Noted for the next iteration of task/)).toHaveLength(1);
});
