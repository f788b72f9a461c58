import fs from 'node:fs';
import { expect, test } from 'vitest';
import { setPaused } from '../../src/backlog/items.ts';
import { alive, edit, until, writeFiles } from '../support/project.ts';
import { startTelegram } from '../support/telegram.ts';
import { chatWith } from '../telegram/chat.ts';
import { ACT, queue } from './queue.ts';

type Queue = ReturnType<typeof queue>;

const byHand = (q: Queue, name: string) =>
  q.start(['run', '--session', name, '--task', 'Build', '--workflow', q.workflow]);

async function crash(q: Queue, name: string): Promise<void> {
  q.act(name, ACT.hold);
  const run = byHand(q, name);
  await q.launch(name);
  run.child.kill('SIGKILL');
  await run.ended;
}

/** Once a new item is done, `serve` has looked at everything many times, and for longer than any first backoff. */
async function letItLook(q: Queue, name = 'witness'): Promise<void> {
  q.act(name, 'sleep 1');
  q.write(name, '');
  await q.reaches(name, 'done');
}

test('it runs the backlog, its workers outlive it, and the next one finds them again', async () => {
  const q = queue({ a: '', b: 'after: a' });
  q.act('a', ACT.hold);
  const first = q.serve();
  const { ppid: worker } = await q.launch('a');
  first.child.kill('SIGTERM');
  await first.ended;
  expect(alive(worker)).toBe(true);

  q.serve();
  await letItLook(q);
  q.release('a');
  await q.reaches('b', 'done');
  expect(q.launched()).toEqual(['a', 'witness', 'b']);
});

test('it resumes a session answered by command, in the file or from Telegram', async () => {
  const telegram = await startTelegram();
  const chat = chatWith(telegram);
  const q = queue({}, { env: telegram.env });
  const names = ['command', 'file', 'phone'];
  for (const name of names) q.act(name, ACT.askOnce);
  await Promise.all(names.map((name) => byHand(q, name).ended));
  q.serve();
  await q.cli(['answer', 'command', 'Q1=A']);
  edit(`${q.dir('file')}/_qa.md`, (text) => text.replace('_waiting_', 'B'));
  telegram.reply(await chat.message(/phone \(repo\) is waiting/), 'B');
  for (const name of names) await q.reaches(name, 'done');
  expect(q.launched().sort()).toEqual(names.flatMap((name) => [name, name]));
});

test('a session that keeps crashing is restarted three times, then reported', async () => {
  const telegram = await startTelegram();
  const q = queue({}, { env: telegram.env });
  await crash(q, 'frail');
  q.serve();
  for (const nth of [2, 3, 4]) process.kill((await q.launch('frail', nth)).ppid, 'SIGKILL');
  await chatWith(telegram).message(/frail \(repo\) stopped with an error.*after 3 restarts/s);
  expect(q.stateOf('frail')).toBe('failed');
  expect(q.calls().map(({ pid }) => alive(pid))).toEqual([false, false, false, false]);
});

test('it never restarts a session that was stopped, aborted or archived', async () => {
  const q = queue({});
  await Promise.all(['stopped', 'archived'].map((name) => crash(q, name)));
  await Promise.all([q.cli(['stop', 'stopped']), q.cli(['archive', 'archived'])]);

  q.act('answered', ACT.askOnce);
  await byHand(q, 'answered').ended;
  await q.cli(['stop', 'answered']);
  await q.cli(['answer', 'answered', 'Q1=A']);

  q.act(
    'aborted',
    `echo Plan > "$S/01-08-1100-plan-a.md"; echo '{"status":"waiting","for":"plan_approval"}' > "$S/_signal.json"; exit`,
  );
  q.adopt('planning', 'aborted');
  await q.cli(['run', '--session', 'aborted']);
  await q.cli(['answer', 'aborted', 'Q1=C']);

  q.serve();
  await q.reaches('aborted', 'blocked');
  await q.cli(['note', 'aborted', 'Perhaps another day']);
  await letItLook(q);
  expect(q.launched().sort()).toEqual(['aborted', 'answered', 'archived', 'stopped', 'witness']);
});

test('a bad item starts nothing and is named once, while crashed sessions still restart', async () => {
  const q = queue({ good: '', bad: 'priority: high' });
  await crash(q, 'frail');
  q.release('frail');
  const serve = q.serve();
  await q.reaches('frail', 'done');
  expect(q.stateOf('good')).toBeUndefined();
  q.write('bad', '');
  await q.reaches('good', 'done');
  expect(serve.out.match(/bad\.md:3: priority/g)).toHaveLength(1);
});

test('a session that cannot be resumed is reported once, and a deleted one is forgotten', async () => {
  const telegram = await startTelegram();
  const q = queue({}, { env: telegram.env });
  await Promise.all(['lost', 'deleted'].map((name) => crash(q, name)));
  const serve = q.serve({ CLAUDE_PATH: `${q.top}/missing` });
  const chat = chatWith(telegram);
  await chat.message(/deleted \(repo\) could not resume/);
  fs.rmSync(q.dir('deleted'), { recursive: true });
  await chat.message(/lost \(repo\) could not resume.*missing/s);
  q.write('item', '');
  await chat.message(/item \(repo\) could not start/);
  expect((await q.rows())[0]).toMatchObject({ state: 'blocked', reason: expect.stringContaining('missing') });
  expect(serve.out.match(/could not/g)).toHaveLength(3);
  expect(telegram.sent).toHaveLength(3);
});

test('each firing is a fresh session that never overlaps the last, even with two serves, until it is paused', async () => {
  const q = queue({ tick: 'schedule: 1s' });
  for (const name of ['tick', 'tick-2']) q.act(name, ACT.hold);
  q.serve();
  q.serve();
  await q.launch('tick');
  await letItLook(q);
  expect(q.launched()).toEqual(['tick', 'witness']);
  q.release('tick');
  await q.launch('tick-2');

  setPaused(q.sessions, 'tick', true);
  q.release('tick-2');
  await letItLook(q, 'later');
  expect(q.launched()).toEqual(['tick', 'witness', 'tick-2', 'later']);
  expect(q.sh('git ls-tree --name-only tick-2').match(/made-by.*/g)).toEqual(['made-by-tick-2']);
});

test('missed firings run once on waking, and a verified result is shipped', async () => {
  const telegram = await startTelegram();
  const matter = 'schedule: 0 0 1 1 *\nship: true';
  const q = queue({ missed: matter, new: matter }, { env: telegram.env, config: 'CHECK_APP=test -f app.txt' });
  fs.utimesSync(`${q.folder}/missed.md`, new Date(2020, 5), new Date(2020, 5));
  q.serve();
  await chatWith(telegram).message(/missed \(repo\) is shipped.*Open the pull request/s);
  await letItLook(q);
  expect(q.launched()).toEqual(['missed', 'witness']);
  expect(q.sh('git ls-remote --heads origin')).toContain('refs/heads/missed');
  expect((await q.rows()).map(({ state }) => state)).toEqual(['scheduled', 'scheduled', 'done']);
});

test('a failed ship is told once, also across restarts', async () => {
  const telegram = await startTelegram();
  const chat = chatWith(telegram);
  const q = queue({ a: 'ship: true' }, { env: telegram.env, config: 'CHECK_APP=test -f app.txt' });
  q.sh('git config remote.origin.pushurl ../nowhere.git');
  for (let count = 0; count < 2; count++) {
    const serve = q.serve();
    await until('the failure', () => serve.out.includes('a: could not ship'));
    serve.child.kill('SIGTERM');
    await serve.ended;
  }
  expect(chat.all(/a \(repo\) could not ship: Could not push/)).toHaveLength(1);
});

test('it leaves the items to a backlog run, and takes over when that is killed', async () => {
  const q = queue({ a: '', b: '' });
  q.act('a', ACT.hold);
  const run = q.startRun('--parallel', '1');
  await q.launch('a');
  await crash(q, 'frail');
  q.release('frail');
  q.serve();
  await q.reaches('frail', 'done');
  expect(q.stateOf('b')).toBeUndefined();
  run.child.kill('SIGKILL');
  await q.reaches('b', 'done');
});

test("an item's session lands beside it when another shell's environment chose the folder", async () => {
  const q = queue({});
  writeFiles(q.root, { '.samocode': `MAIN_REPO=${q.repo}\nWORKTREES=${q.worktrees}\n` });
  await q.cli(['backlog', 'add', 'a', '--task', 'Build', '--workflow', q.workflow], {
    env: { SESSIONS_DIR: q.sessions },
  });
  q.serve();
  await q.reaches('a', 'done');
  expect(q.launched()).toEqual(['a']);
});
