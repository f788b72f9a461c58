import fs from 'node:fs';
import { expect, test } from 'vitest';
import type { Detail, ListedSession } from '../../src/dashboard/api.ts';
import type { BranchDiff } from '../../src/git/summary.ts';
import { exits, HOLD, working } from '../support/expect.ts';
import { edit, project, read, until, writeFiles } from '../support/project.ts';
import { ask, COMMIT, next, plan, STOP } from '../support/steps.ts';
import { says, serve } from './serve.ts';

const line = (text: string) => `${JSON.stringify(says(text))}\n`;

test('/api/sessions is status --json for every project, and a broken session hides no other', async () => {
  const p = working({ steps: [ask()] }, 'requirements');
  exits(await p.run(), 3);
  const other = project({ config: false, env: { HOME: p.home } });
  exits(await other.cli(['run', '--session', 'elsewhere', '--task', 'Do it']), 4);
  writeFiles(p.sessions, { '26-01-09-future/_events.jsonl': '{"v":99}\n' });

  const sessions = await (await serve(p)).get<ListedSession[]>('/api/sessions');
  const named = (name: string) => sessions.find(({ session }) => session === name);
  expect(named('task')).toMatchObject({ ...(await p.status()), id: '26-01-08-task', repo: p.repo });
  expect(named('elsewhere')).toMatchObject({ state: 'blocked', repo: other.repo });
  expect(named('future')).toMatchObject({ state: 'failed', problem: expect.stringContaining('newer samocode') });
});

test("a new task goes into its project's folder, also one that only another shell's environment names", async () => {
  const p = project({ config: false });
  const sessions = `${p.top}/elsewhere`;
  exits(await p.cli(['new', 'first'], { env: { SESSIONS_DIR: sessions } }), 0);
  const s = await serve(p);
  const { project: id } = await s.session('first');
  const { text } = await s.post(`/api/projects/${id}/sessions`, { task: 'Second' });
  expect(fs.readdirSync(sessions)).toContain(JSON.parse(text).id);
  await until('its end', async () => (await (await s.session('second')).detail()).status.state === 'blocked');
});

test("a session that was given by path appears under its folder's name, and can be answered", async () => {
  const p = project({ config: false, steps: [ask(), STOP] });
  fs.mkdirSync(`${p.top}/notes`);
  exits(await p.cli(['run', '--session', `${p.top}/notes/draft`, '--task', 'Do it', '--workflow', 'quick']), 3);
  const s = await serve(p);
  const { api, detail } = await s.session('draft');
  const { projectName, questions } = await detail();
  expect(projectName).toBe('notes');
  await s.post(`${api}/answers`, { answers: [{ key: questions[0]!.key, answer: 'A' }] });
  await until('its end', async () => (await detail()).status.state === 'blocked');
});

test('an answer counts only for the question that it was shown for, and the first stands', async () => {
  const p = working({ steps: [ask(), ask(), STOP] }, 'requirements');
  exits(await p.run(), 3);
  const s = await serve(p);
  const { api, detail } = await s.session();
  const shownKey = async () => (await detail()).questions[0]?.key;
  const answer = async (key: string | undefined, text: string) =>
    (await s.post(`${api}/answers`, { answers: [{ key, answer: text }] })).status;

  const reworded = await shownKey();
  edit(`${p.dir}/_qa.md`, (text) => text.replace('localStorage', 'A text file'));
  expect(await answer(reworded, 'B')).toBe(409);
  edit(`${p.dir}/_qa.md`, (text) => text.replace('A text file', 'localStorage'));
  expect(await Promise.all([answer(reworded, 'A'), answer(reworded, 'B')])).toEqual(expect.arrayContaining([200, 409]));

  await until('the same question again', async () => p.calls().length === 2 && (await shownKey()));
  expect(await answer(reworded, 'B')).toBe(409);
  expect(p.events('question.answered')).toMatchObject([{ via: 'dashboard' }]);
});

test('an approval counts only for the plan that was shown', async () => {
  const p = working({ steps: [plan(), plan('- [ ] And more\n'), STOP] }, 'planning');
  exits(await p.run(), 3);
  const s = await serve(p);
  const { api, detail } = await s.session();
  const decide = async ({ approval }: Detail, choice: object) =>
    (await s.post(`${api}/approval`, { key: approval?.question.key, ...choice })).status;

  const first = await detail();
  edit(`${p.dir}/${first.approval?.plan?.name}`, (text) => `${text}- [ ] Slipped in\n`);
  expect(await decide(first, { decision: 'approve' })).toBe(409);
  const edited = await detail();
  const asAnswer = { answers: [{ key: edited.approval?.question.key, answer: 'A' }] };
  expect((await s.post(`${api}/answers`, asAnswer)).status).toBe(409);
  expect(await decide(edited, { decision: 'revise', comment: 'ok' })).toBe(200);

  await until('the second plan', async () => (await detail()).approval?.plan?.text.includes('And more'));
  expect(await decide(edited, { decision: 'approve' })).toBe(409);
  expect(await decide(await detail(), { decision: 'abort' })).toBe(200);
  await until('the abort', async () => (await detail()).status.state === 'blocked');
  expect(p.phases()).toEqual(['planning', 'planning']);
});

test('output resumes after Last-Event-ID, across iterations, with nothing lost or repeated', async () => {
  const steps = [
    { ...next(undefined, `${HOLD}; ${COMMIT}`), events: [says('one')], say: 'two' },
    { ...STOP, events: [says('three')], say: 'four' },
  ];
  const p = working({ steps });
  const s = await serve(p);
  const { api } = await s.session();
  const before = await s.listen(`${api}/output`);
  const run = p.run();
  await until('the first iteration', () => before.events.length);
  before.close();
  writeFiles(p.agent, { go: '' });
  exits(await run, 4);

  const after = await s.listen(`${api}/output`, before.events.at(-1)!.id);
  await until('the rest', () => after.lines().includes('four'));
  expect(after.lines()).toEqual(['one', 'two', 'three', 'four']);
  expect([...before.events, ...after.events].filter(({ kind }) => kind === 'attempt')).toHaveLength(2);

  const middle = after.events.find((event) => event.kind === 'lines' && event.lines.includes('two'))!;
  const again = await s.listen(`${api}/output`, middle.id);
  await until('the second iteration', () => again.lines().includes('four'));
  expect(again.lines()).toEqual(['three', 'four']);
  expect((await s.send(`${api}/output?attempt=0`)).text).not.toContain('three');
});

test('a 1 GB log is shown from its tail', async () => {
  const p = working({ steps: [{ ...STOP, say: 'at the start' }] });
  exits(await p.run(), 4);
  const log = `${p.dir}/_logs/${p.events('attempt.started')[0].log}.jsonl`;
  fs.truncateSync(log, 2 ** 30);
  fs.appendFileSync(log, `\n${line('at the end')}`);
  const s = await serve(p);
  const { api } = await s.session();

  for (const lastEventId of [undefined, '0:1']) {
    const output = await s.listen(`${api}/output`, lastEventId);
    await until('the tail', () => output.lines().length);
    expect(output.lines()).toEqual(['at the end']);
    expect(output.events.map(({ kind }) => kind)).toContain('gap');
  }
});

test('the diff has committed and loose work, is capped, and outlives the worktree', async () => {
  const sh = `echo changed > app.txt; echo text > 'a "b" ü.txt'; seq 5000 > long.txt; printf '\\0' > data.bin
    head -c 3000000 /dev/zero | tr '\\0' x > wide.txt`;
  const p = working({ steps: [{ ...STOP, sh }] });
  exits(await p.run(), 4);
  writeFiles(p.workdir, { 'loose.txt': 'new', 'tests/app.txt': 'edited\n' });
  const s = await serve(p);
  const { api } = await s.session();
  const files = async () =>
    Object.fromEntries(
      (await s.get<BranchDiff>(`${api}/diff`)).files.map((file) => [file.path, file.omitted ?? file.patch]),
    );

  const committed = {
    'a "b" ü.txt': '@@ -0,0 +1 @@\n+text',
    'app.txt': '@@ -1 +1 @@\n-app\n+changed',
    'data.bin': 'binary',
    'long.txt': 'large',
    'wide.txt': 'large',
  };
  expect(await files()).toEqual({
    ...committed,
    'loose.txt': 'untracked',
    'tests/app.txt': '@@ -1 +1 @@\n-test\n+edited',
  });
  fs.rmSync(p.workdir, { recursive: true });
  expect(await files()).toEqual(committed);
});

test("looking at a project leaves git's index alone", async () => {
  const p = working();
  const s = await serve(p);
  const { project: id } = await s.session();
  fs.utimesSync(`${p.repo}/app.txt`, 1000, 1000);
  writeFiles(p.repo, { 'new.txt': '' });
  const index = read(p.repo, '.git/index');
  expect(await s.get(`/api/projects/${id}/checkout`)).toMatchObject({
    branch: 'main',
    changes: [{ code: '??', path: 'new.txt' }],
  });
  expect(read(p.repo, '.git/index')).toBe(index);
});
