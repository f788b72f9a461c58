import fs from 'node:fs';
import { expect, test } from 'vitest';
import { alive, until } from '../support/project.ts';
import { startTelegram } from '../support/telegram.ts';
import { ACT, BY_NAME, queue } from './queue.ts';

test("added items are listed in order and run by priority, each on its predecessors' work", async () => {
  const telegram = await startTelegram();
  const q = queue(
    { docs: 'priority: 5', db: 'priority: 2', nightly: 'schedule: 1h', later: 'paused: true' },
    { env: telegram.env },
  );
  const add = (...args: string[]) => q.cli(['backlog', 'add', ...args, '--task', 'Build it', '--workflow', q.workflow]);
  expect((await add('ui', '--priority', '0', '--after', 'api', '--after', 'db')).out).toMatch(/Warning.*"api"/);
  await add('api', '--priority', '1', '--yes');
  expect((await q.cli(['backlog', 'list'])).out).toMatch(/ui +0 +held .*after api, db\napi +1 +ready.*\ndb +2 +ready/);

  const { code, out } = await q.backlogRun('--parallel', '1');
  expect(code).toBe(0);
  expect(q.launched()).toEqual(['api', 'db', 'ui', 'docs']);
  expect(q.sh('git ls-tree --name-only ui')).toContain('made-by-api\nmade-by-db\nmade-by-ui');
  expect(q.sh('git ls-tree --name-only docs')).not.toContain('made-by-api');
  expect(out).toMatch(/ITEM +PRIORITY.*\nui +0 +done +\$0\.01 +not verified, on ui/);
  expect(telegram.sent.filter(({ text }) => text.includes('Backlog'))).toMatchObject([
    { text: expect.stringContaining('4 of 4 done') },
  ]);

  fs.rmSync(`${q.folder}/docs.md`);
  expect(await add('docs')).toMatchObject({ code: 2, out: expect.stringContaining('An earlier item "docs"') });
});

test('two run at once, and a slot is refilled as soon as it is free', async () => {
  const q = queue({ a: '', b: '', c: '' });
  for (const name of ['a', 'b', 'c']) q.act(name, ACT.hold);
  const run = q.startRun();
  await Promise.all([q.launch('a'), q.launch('b')]);
  expect(await q.backlogRun()).toMatchObject({ code: 5, out: expect.stringContaining('already being run') });
  expect((await q.rows()).map(({ state }) => state)).toEqual(['running', 'running', 'ready']);
  q.release('b');
  await q.launch('c');
  expect(q.stateOf('a')).toBe('running');
  for (const name of ['a', 'c']) q.release(name);
  expect((await run.ended).code).toBe(0);
});

test("parallel starts do not trip over git's locks", async () => {
  const q = queue(Object.fromEntries(['a', 'b', 'c', 'd', 'e'].map((name) => [name, ''])));
  expect((await q.backlogRun('--parallel', '5')).code).toBe(0);
  expect(q.launched().sort()).toEqual(['a', 'b', 'c', 'd', 'e']);
});

test('a waiting or blocked item frees its slot and holds only its dependants, until it is answered or noted', async () => {
  const q = queue({ asks: '', 'asks-child': 'after: asks', blocks: '', 'blocks-child': 'after: blocks', free: '' });
  q.act('asks', ACT.askOnce);
  q.act('blocks', ACT.block);
  const first = await q.backlogRun('--parallel', '1');
  expect(first).toMatchObject({ code: 4, out: expect.stringMatching(/blocked .*Needs a key.*samocode note blocks/s) });
  expect((await q.backlogRun()).code).toBe(4);
  expect(q.launched()).toEqual(['asks', 'blocks', 'free']);

  q.act('blocks', '');
  await q.cli(['note', 'blocks', 'The key is there now']);
  expect((await q.backlogRun()).code).toBe(3);
  await q.cli(['answer', 'asks', 'Q1=A']);
  expect((await q.backlogRun()).code).toBe(0);
  expect(q.launched().slice(3)).toEqual(['blocks', 'blocks-child', 'asks', 'asks-child']);
});

test('a worker that stays to wait for its answer takes no slot', async () => {
  const q = queue({ asks: '' });
  q.act('asks', ACT.askOnce);
  await q.backlogRun();
  const waiter = q.start(['run', '--session', 'asks', '--wait']);
  await until('the wait', () => q.statuses()[0]?.workerPid === waiter.child.pid && q.stateOf('asks') === 'waiting');
  q.write('next', '');
  expect((await q.backlogRun('--parallel', '1')).code).toBe(3);
  expect(q.stateOf('next')).toBe('done');
});

test('a conflict between predecessors blocks the dependant with the files named, until it is resolved', async () => {
  const q = queue({ a: '', b: '', both: 'after: [a, b]' });
  for (const name of ['a', 'b']) q.act(name, 'echo $NAME > app.txt');
  expect((await q.backlogRun()).code).toBe(4);
  expect((await q.rows())[2]).toMatchObject({
    state: 'blocked',
    reason: expect.stringContaining('conflict in app.txt'),
  });
  expect(q.sh('git worktree list').split('\n')).toHaveLength(3);

  q.sh('git merge -q -X ours --no-edit b', q.statuses()[0]!.workdir!);
  expect((await q.backlogRun()).code).toBe(0);
  expect((await q.rows())[2]).toMatchObject({ state: 'done', reason: null });
});

test('--max-cost caps the whole run, and the next run carries on', async () => {
  const q = queue({ a: '', b: '', c: '' }, { steps: [{ ...BY_NAME, cost: 1 }] });
  for (const name of ['a', 'b']) q.act(name, ACT.keepGoing);
  expect(await q.backlogRun('--max-cost', '4')).toMatchObject({
    code: 4,
    out: expect.stringContaining('cap of $4.00 is reached'),
  });
  expect(q.launched().sort()).toEqual(['a', 'a', 'b', 'b']);
  for (const name of ['a', 'b']) q.act(name, '');
  expect((await q.backlogRun('--max-cost', '4')).code).toBe(0);
  expect(q.launched()).toHaveLength(7);
});

test('after a kill it finds its workers again, restarts one that died too, and starts nothing twice', async () => {
  const q = queue({ a: '', b: '', c: '' });
  for (const name of ['a', 'b']) q.act(name, ACT.hold);
  const first = q.startRun();
  const [, b] = await Promise.all([q.launch('a'), q.launch('b')]);
  first.child.kill('SIGKILL');
  process.kill(b.ppid, 'SIGKILL');
  await first.ended;

  const second = q.startRun();
  await q.launch('b', 2);
  expect(alive(b.pid)).toBe(false);
  for (const name of ['a', 'b']) q.release(name);
  expect((await second.ended).code).toBe(0);
  expect(q.launched().sort()).toEqual(['a', 'b', 'b', 'c']);
  expect(q.statuses()).toHaveLength(3);
});

test('a kill while a worktree is being made starts nothing twice', async () => {
  const q = queue({ a: '' });
  const hook = `#!/bin/sh\nD='${q.agent}'; NAME=git; touch "$D/in-hook"; ${ACT.hold}\n`;
  fs.writeFileSync(`${q.repo}/.git/hooks/post-checkout`, hook, { mode: 0o755 });
  const first = q.startRun();
  await until('git', () => fs.existsSync(`${q.agent}/in-hook`));
  first.child.kill('SIGKILL');
  await first.ended;
  const second = q.startRun();
  await until('the second worker', () => q.statuses()[0]?.workerPid);
  q.release('git');
  expect((await second.ended).code).toBe(0);
  expect(q.launched()).toEqual(['a']);
});

test('Ctrl+C stops the sessions after their iteration, and the next run resumes them', async () => {
  const q = queue({ a: '', b: '' });
  q.act('a', `${ACT.hold}; ${ACT.keepGoing}`);
  const run = q.startRun('--parallel', '1');
  await q.launch('a');
  run.child.kill('SIGINT');
  expect((await run.ended).code).toBe(130);
  q.act('a', '');
  q.release('a');
  await q.reaches('a', 'stopped');
  expect(q.launched()).toEqual(['a']);
  expect((await q.backlogRun()).code).toBe(0);
});

test('a session that is stopped during a run stays stopped, also one that an earlier run started', async () => {
  const q = queue({ a: '' });
  q.act('a', ACT.hold);
  const first = q.startRun();
  await q.launch('a');
  first.child.kill('SIGKILL');
  await first.ended;
  q.write('b', '');
  const second = q.startRun();
  await q.launch('b');
  await q.cli(['stop', 'a', '--now']);
  expect((await second.ended).code).toBe(3);
  expect(q.launched()).toEqual(['a', 'b']);
});

const limit = (resetsAt: string) => ({
  events: [{ type: 'rate_limit_event', rate_limit_info: { status: 'rejected', resetsAt } }],
  error: "You've hit your limit",
});

test('a usage limit holds new launches', async () => {
  const q = queue({ a: '' }, { steps: [limit('+600'), BY_NAME] });
  const run = q.startRun();
  await q.reaches('a', 'limited');
  q.write('b', '');
  await until('the hold', () => run.out.includes('A usage limit holds new launches until'));
  expect(q.launched()).toEqual(['a']);
});

test('a usage limit too long to wait for ends the run, and no other item runs into it', async () => {
  const q = queue({ a: '', b: '' }, { steps: [limit('+200000')] });
  expect((await q.backlogRun('--parallel', '1')).code).toBe(4);
  expect(q.launched()).toEqual(['a']);
});

test('a bad item is named with exit 2, and nothing starts', async () => {
  const q = queue({ good: '', bad: 'after: ghost' });
  expect(await q.backlogRun()).toMatchObject({
    code: 2,
    out: expect.stringMatching(/^samocode: .*bad\.md:3: .*ghost.*\n$/),
  });
  expect(q.statuses()).toEqual([]);
});

test('an item that is wrong for a while during a run does not end it', async () => {
  const q = queue({ a: '' });
  q.act('a', ACT.hold);
  const run = q.startRun();
  await q.launch('a');
  q.write('b', 'priority: hi');
  await until('the complaint', () => run.out.includes('b.md:3: priority'));
  q.write('b', 'priority: 1');
  await q.launch('b');
  q.release('a');
  expect((await run.ended).code).toBe(0);
});

test('ship: true pushes a verified result and no other, and a failure is shown', async () => {
  const q = queue({ plain: 'ship: true' });
  expect((await q.backlogRun()).out).toContain('not verified, on plain, not shipped');

  fs.appendFileSync(`${q.root}/.samocode`, 'CHECK_APP=test -f app.txt\n');
  q.write('checked', 'ship: true');
  q.sh('git config remote.origin.pushurl ../nowhere.git');
  expect((await q.backlogRun()).out).toMatch(/checked +3 +done .*could not ship: Could not push/);
  q.sh('git config --unset remote.origin.pushurl');
  expect((await q.backlogRun()).out).toContain('verified, on checked, shipped');
  expect(q.sh('git ls-remote --heads origin').match(/(?<=heads\/).*/g)).toEqual(['checked', 'main']);
});
