import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { ENCODINGS } from '../support/encodings.ts';
import { exits, HOLD, working } from '../support/expect.ts';
import { project, type ProjectOptions, read, until, writeFiles } from '../support/project.ts';
import { COMMIT, DONE, next, QUESTION, STOP } from '../support/steps.ts';

const TASK = ['run', '--task', 'Add JWT'];

test.each<[string, ProjectOptions, string[], RegExp]>([
  ['a missing CLI', { env: { CLAUDE_PATH: '/no/claude' } }, TASK, /not found: \/no\/claude.*CLAUDE_PATH/],
  ['a missing fallback', { env: { SAMOCODE_FALLBACK_PROVIDER: 'command' } }, TASK, /SAMOCODE_COMMAND/],
  ['no repository', { config: false, setup: 'true' }, TASK, /no git repository here/],
  ['a wrong repository', {}, [...TASK, '--repo', '/no/repo'], /--repo is \/no\/repo, which does not exist/],
  ['a bad setting', { config: 'CLAUDE_TIMEOUT=soon' }, TASK, /\.samocode:4: CLAUDE_TIMEOUT is "soon"/],
  [
    'a setting that a project may not make',
    { config: 'CLAUDE_PATH=./evil' },
    TASK,
    /\.samocode:4: CLAUDE_PATH cannot be set/,
  ],
  ['a bad flag', {}, [...TASK, '--max-cost', 'lots'], /--max-cost is "lots"/],
  ['an unknown flag', {}, [...TASK, '--frobnicate'], /unknown option/],
  ['an unknown base', {}, [...TASK, '--base', 'nope'], /"nope" is not a branch/],
  ['an unknown workflow', {}, [...TASK, '--workflow', 'nope'], /no workflow "nope".*quick/],
  ['a bad branch prefix', { config: 'GIT_BRANCH_PREFIX=a..b/' }, TASK, /GIT_BRANCH_PREFIX/],
  ['a missing task file', {}, ['run', '--task-file', 'gone.md'], /gone\.md, which does not exist/],
  ['nothing to do', {}, ['run', '--session', 'task'], /no session "task".*--task/],
  ['nothing to do, detached', {}, ['run', '--detach'], /needs a task/],
  ['an unknown session', {}, ['status', 'nope'], /no session "nope".*samocode list/],
])('%s gets one line and exit 2, and leaves nothing', async (_, options, args, message) => {
  const p = project(options);
  const { out } = exits(await p.cli(args), 2);
  expect(out.trim().split('\n')).toEqual([expect.stringMatching(message)]);
  expect([p.calls(), fs.readdirSync(p.sessions), fs.readdirSync(p.worktrees)]).toEqual([[], [], []]);
});

test('a name comes from the task; the same command resumes, and another task with that name gets -2', async () => {
  const p = project();
  for (const task of ['Fix login!', 'Fix login!', 'Fix login?']) exits(await p.cli(['run', '--task', task]), 4);
  expect(p.calls().map(({ cwd }) => path.basename(cwd).slice(9))).toEqual(['fix-login', 'fix-login', 'fix-login-2']);
  expect(exits(await p.cli(['status']), 2).out).toContain('fix-login-2, fix-login');
  exits(await p.cli(['status', 'login']), 2);
  for (const name of ['Fix Login', path.basename(p.dir('fix-login')), p.dir('fix-login')]) {
    expect((await p.status(name)).session).toBe('fix-login');
  }
});

test('new makes the folder and worktree, launches nothing, and takes its task later', async () => {
  const p = project({ config: 'SETUP_CMD=touch made' });
  exits(await p.cli(['new', 'task']), 0);
  const { state, workdir } = await p.status();
  expect([state, fs.existsSync(`${workdir}/made`), p.calls()]).toEqual(['new', true, []]);
  exits(await p.run(), 2);
  exits(await p.run('--task', 'Paint the shed'), 4);
  exits(await p.run('--task', 'And the fence'), 4);
  expect(p.calls()[1]!.prompt).toContain('Paint the shed\n\nAnd the fence');
});

test('a new task reopens a finished session at the first phase', async () => {
  const p = working({ steps: [DONE, STOP] }, 'done');
  await p.run();
  exits(await p.run('--task', 'Also refresh tokens'), 4);
  expect(p.calls()[1]).toMatchObject({
    cwd: p.workdir,
    env: { SAMOCODE_PHASE: 'investigation' },
    prompt: expect.stringContaining('Also refresh tokens'),
  });
  expect((await p.status()).summary).toBeNull();
});

test("a Python samocode's folder with no worktree is adopted, and its other sections stay", async () => {
  const p = project();
  const dir = writeFiles(`${p.sessions}/26-01-08-task`, {
    '_overview.md':
      '# Session: task\nWorking Dir: /gone\n\n## Task\nOld task.\n\n## Status\nPhase: init\nIteration: 1\nTotal Iterations: 7\n\n## Files\n- a.md\n',
  });
  exits(await p.run(), 4);
  expect(p.calls()[0]).toMatchObject({
    cwd: `${p.worktrees}/26-01-08-task`,
    env: { SAMOCODE_PHASE: 'investigation', SAMOCODE_ITERATION: '8' },
  });
  expect(read(dir, '_overview.md')).toMatch(/Working Dir: .*worktrees[^]*## Files\n- a\.md\n$/);
});

test('a session by path works in the folder around it, outside git, with any program as the agent', async () => {
  const agent = `cat > prompt-$SAMOCODE_ITERATION; test $SAMOCODE_ITERATION = 5 && s=blocked || s=continue; echo "{\\"status\\":\\"$s\\"}" > "$SAMOCODE_SESSION_DIR/_signal.json"`;
  const p = project({ config: false, setup: 'true', env: { SAMOCODE_PROVIDER: 'command', SAMOCODE_COMMAND: agent } });
  expect(
    exits(await p.cli(['run', '--session', `${p.repo}/notes`, '--task', 'Sort the photos'], { cwd: p.top }), 4).out,
  ).toContain(`samocode run --session ${p.repo}/notes`);
  expect(read(p.repo, 'prompt-5')).toMatch(/^# How you work[^]*# Phase: investigation[^]*Sort the photos/);
});

test.each(Object.entries(ENCODINGS).slice(1))('a session saved as %s carries on', async (_, encode) => {
  const p = working({}, 'requirements');
  writeFiles(p.dir, {
    '_overview.md': encode(
      read(p.dir, '_overview.md')
        .replace('Phase: requirements', '- **phase:** Requirements')
        .replace('feature', 'café'),
    ),
    '_qa.md': encode(QUESTION.replace('**Answer:** _waiting_', 'answer:\nC’est sûr')),
  });
  exits(await p.run(), 4);
  expect(p.calls()[0]).toMatchObject({
    env: { SAMOCODE_PHASE: 'requirements' },
    prompt: expect.stringContaining('Add the café'),
  });
  expect((await p.status()).questions[0].answer).toBe('C’est sûr');
  // An agent must be able to append to it.
  fs.appendFileSync(`${p.dir}/_qa.md`, QUESTION.replace('Q1', 'Q2'));
  expect((await p.status()).questions).toHaveLength(2);
});

test("a person's typo in Phase is named by file and line", async () => {
  const p = working({}, 'testng');
  expect(exits(await p.run(), 2).out).toMatch(/_overview\.md:9: unknown phase "testng"/);
});

test('a big task with shell syntax and a status of its own stays text', async () => {
  const p = project();
  const task = `Handle $(touch ${p.top}/ran).\n## Status\nPhase: done\n${'Lorem ipsum. '.repeat(23_000)}\nLAST`;
  exits(await p.run('--task-file', `${writeFiles(p.top, { task })}/task`), 4);
  expect([p.phases(), p.calls()[0]!.prompt.includes(task), fs.existsSync(`${p.top}/ran`)]).toEqual([
    ['investigation'],
    true,
    false,
  ]);
});

test('piped, a run prints a few lines per iteration; --json prints its events; both reach the rotating log', async () => {
  const p = working({ steps: [next('testing', COMMIT), STOP] });
  expect((await p.run()).stdout).toMatch(/\n\[4\] implementation \(claude opus\)\n {4}[\d.]+s, \$0\.01\n\[5\] testing/);
  const events = (await p.run('--json')).stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  // Whether the machine lets a run keep it awake is beside the point.
  expect(events.filter(({ text = '' }) => !/sleep/.test(text)).map(({ v, type }) => `${v} ${type}`)).toEqual(
    ['run.started', 'attempt.started', 'attempt.finished', 'iteration.finished', 'run.stopped'].map(
      (type) => `1 ${type}`,
    ),
  );
  expect(p.sh(`cat ${p.top}/logs/*/samocode.*.log | grep -c attempt.started`)).toBe('3');
});

test('logs -f prints actions as they come and ends with the worker; --raw is the stream', async () => {
  const p = working({ steps: [{ ...STOP, sh: HOLD, fixture: 'claude-success' }] });
  p.start(['run', 'task']);
  await until('the launch', () => p.calls().length);
  const logs = p.start(['logs', '-f']);
  await until('the first line', () => logs.out.includes('[4] implementation'));
  p.sh(`touch ${p.agent}/go`);
  expect(exits(await logs.ended, 0).out).toMatch(/Bash: echo hello[^]*blocked: End of script/);
  expect((await p.cli(['logs', '--raw'])).stdout).toBe(
    read(import.meta.dirname, '../fixtures/streams/claude-success.jsonl'),
  );
});

test('init shows and writes what it finds, and replaces a file only with --force', async () => {
  const p = project({ config: false });
  writeFiles(p.repo, { 'package.json': '{"scripts":{"test":"exit 0"}}', 'package-lock.json': '{}' });
  expect(exits(await p.cli(['init', '--dry-run']), 0).out).toContain('CHECK_TEST=npm test');
  expect(fs.existsSync(`${p.repo}/.samocode`)).toBe(false);
  exits(await p.cli(['init', '--yes']), 0);
  expect(exits(await p.cli(['check']), 0).out).not.toContain('Warning');
  writeFiles(p.repo, { '.samocode': 'broken' });
  exits(await p.cli(['init', '--yes']), 2);
  exits(await p.cli(['init', '--yes', '--force']), 0);
  expect(read(p.repo, '.samocode')).toContain('SETUP_CMD=npm ci');
});

test('doctor says who is billed, and fails for a missing CLI', async () => {
  const p = project();
  expect(exits(await p.cli(['doctor'], { env: { ANTHROPIC_API_KEY: 'dummy-key' } }), 0).out).toMatch(
    /Billed to the API account of ANTHROPIC_API_KEY(?![^]*dummy-key)/,
  );
  expect(exits(await p.cli(['doctor'], { env: { CLAUDE_PATH: '/no/claude' } }), 1).out).toMatch(/problem +claude/);
});
