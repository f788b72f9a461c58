import fs from 'node:fs';
import { expect, test } from 'vitest';
import * as kinds from '../../src/config/values.ts';
import { readValue } from '../../src/config/values.ts';
import { ENCODINGS } from '../support/encodings.ts';
import { exits, working } from '../support/expect.ts';
import { project, type Project, type StartOptions, writeFiles } from '../support/project.ts';
import { COMMIT, next, STOP } from '../support/steps.ts';

const dryRun = async (p: Project, args: string[] = [], options?: StartOptions) =>
  JSON.parse(exits(await p.cli(['run', '--task', 'Add JWT', '--dry-run', '--json', ...args], options), 0).stdout);

test('a flag beats the environment, which beats .samocode, which beats the user file', async () => {
  const p = project();
  const model = async (args: string[], env = {}) => (await dryRun(p, args, { env })).settings.Model;
  expect(await model([])).toBe('opus');
  writeFiles(p.home, { '.config/samocode/.env': 'CLAUDE_MODEL=user' });
  expect(await model([])).toBe('user');
  fs.appendFileSync(`${p.root}/.samocode`, 'CLAUDE_MODEL=project\n');
  expect(await model([])).toBe('project');
  expect(await model([], { CLAUDE_MODEL: 'env' })).toBe('env');
  expect(await model(['--model', 'flag'], { CLAUDE_MODEL: 'env' })).toBe('flag');
  expect(await model([], { CLAUDE_MODEL: '' })).toBe("the provider's own");
});

test.each(Object.entries(ENCODINGS))('.samocode in %s, with ~ and relative paths', async (_, encode) => {
  const p = project({ config: false });
  writeFiles(p.repo, {
    '.samocode': encode('export sessions = "~/séances"\nWORKTREES=../trees\n'),
    'tests/deep/a': '',
  });
  const shown = await dryRun(p, [], { cwd: `${p.repo}/tests/deep` });
  expect(shown.path).toContain(`${p.home}/séances/`);
  expect(shown.workdir).toContain(`${p.root}/trees/`);
});

test("neither the project's .env nor a settings file reaches the agent", async () => {
  const p = project({
    env: { CLAUDE_CODE_SESSION_ID: 'parent', CLAUDE_CODE_OAUTH_TOKEN: 'dummy', GIT_DIR: undefined },
  });
  writeFiles(p.repo, { '.env': 'CLAUDE_MODEL=wrong\nAPP_SECRET=1' });
  writeFiles(p.home, { '.config/samocode/.env': 'OTHER_SECRET=1' });
  await p.run('--task', 'Add JWT');
  const [{ env, argv }] = p.calls() as [ReturnType<Project['calls']>[number]];
  expect(argv).toContain('opus');
  expect(Object.keys(env).filter((name) => /SECRET|TELEGRAM|CLAUDE_CODE_(SESSION|OAUTH)/.test(name))).toEqual([
    'CLAUDE_CODE_OAUTH_TOKEN',
  ]);
});

test('an unknown key is a warning that names the nearest one', async () => {
  const { out } = await project({ config: 'BASE_BRANC=dev' }).run('--task', 'x', '--dry-run');
  expect(out).toMatch(/\.samocode:4: unknown key BASE_BRANC .* BASE_BRANCH\?/);
});

test("from a session's worktree, the main checkout's settings are read", async () => {
  const p = project({ config: false });
  writeFiles(p.repo, { '.samocode': 'CLAUDE_MODEL=main' });
  p.sh('git worktree add -q ../other; echo CLAUDE_MODEL=worktree > ../other/.samocode');
  const shown = await dryRun(p, [], { cwd: `${p.root}/other` });
  expect([shown.settings.Model, shown.repo]).toEqual(['main', p.repo]);
});

test("a bare repository's own worktree may hold the settings", async () => {
  const setup =
    'git init -q ../work; cd ../work; git commit -q --allow-empty -m start; git clone -q --bare . ../repo; git -C ../repo worktree add -q ../main main';
  const p = project({ config: false, setup });
  writeFiles(`${p.root}/main`, { '.samocode': 'CLAUDE_MODEL=mine' });
  expect((await dryRun(p, [], { cwd: `${p.root}/main` })).settings.Model).toBe('mine');
});

test("a session keeps its --config, and another program's CHECK_ variable is no check", async () => {
  const p = project({ config: false, env: { CHECK_INTERVAL: '30' } });
  await p.run('--task', 'Add JWT', '--config', `${writeFiles(p.top, { mine: 'CHECK_TEST=true' })}/mine`);
  expect((await p.run()).out.match(/^Check .*/gm)).toEqual(['Check test: true']);
});

test('flags are remembered until they are given anew, and a model goes with its provider', async () => {
  const p = working({ steps: [STOP] });
  for (const args of [['--model', 'sonnet'], [], ['--provider', 'codex'], []]) exits(await p.run(...args), 4);
  expect(p.calls().map(({ provider, argv }) => [provider, argv.includes('sonnet')])).toEqual([
    ['claude', true],
    ['claude', true],
    ['codex', false],
    ['codex', false],
  ]);
});

test('each phase can have its own provider and model', async () => {
  const config = 'SAMOCODE_PROVIDER_QUALITY=codex\nCODEX_MODEL_QUALITY=reviewer\nCLAUDE_MODEL_TESTING=haiku';
  const p = working({ config, steps: [next('testing', COMMIT), next('quality'), STOP] });
  await p.run();
  expect(p.events('attempt.started').map(({ provider, model }) => `${provider} ${model}`)).toEqual([
    'claude opus',
    'claude haiku',
    'codex reviewer',
  ]);
  expect(p.calls()[2]!.prompt).toContain('# Skill: quality');
});

test("the person's own choices for Claude stand, and a parent session's effort is not one", async () => {
  const p = project({ config: 'CLAUDE_EFFORT=low' });
  const command = async (env = {}) => (await dryRun(p, [], { env: { IS_SANDBOX: '1', ...env } })).command.join(' ');
  expect(await command({ CLAUDE_EFFORT: 'max', CLAUDECODE: '1' })).toMatch(/--model opus --effort low .*bypassPerm/);
  expect(await command({ CLAUDE_EFFORT: 'max', ANTHROPIC_MODEL: 'house' })).toContain('--verbose --effort max');
  const settings = { model: 'sonnet', permissions: { disableBypassPermissionsMode: 'disable' } };
  writeFiles(p.home, { '.claude/settings.json': JSON.stringify(settings) });
  expect(await command()).toMatch(/--verbose --effort low .*acceptEdits/);
});

test("the model in a project's Claude settings stands, wherever the command is typed", async () => {
  const p = project({ config: false });
  writeFiles(p.repo, { '.claude/settings.json': JSON.stringify({ model: 'sonnet' }), 'lib/a.txt': '' });
  for (const cwd of [p.repo, `${p.repo}/lib`]) {
    expect((await dryRun(p, [], { cwd })).command, cwd).not.toContain('--model');
  }
});

test('tokens, logins and hosts are read as people write them, and no error shows the queue', () => {
  const tokens = ['300', '50k', '2M', '1.5 m', '200,000'].map((text) => readValue(kinds.TOKENS, text, 'X'));
  expect(tokens).toEqual([300, 50_000, 2e6, 1.5e6, 200_000]);
  for (const text of ['0', '1.5', '1,5k', 'lots']) expect(() => readValue(kinds.TOKENS, text, 'X')).toThrow('50k');
  expect(readValue(kinds.LOGINS, '@one, two[bot]', 'X')).toEqual(['one', 'two[bot]']);
  expect(readValue(kinds.HOSTS, '*.Example.com localhost:5432', 'X')).toEqual(['*.example.com', 'localhost:5432']);
  expect(readValue(kinds.REDIS_URL, 'rediss://:secret@host:6380/1', 'X')).toBe('rediss://:secret@host:6380/1');
  expect(() => readValue(kinds.REDIS_URL, 'http://:secret@host', 'X')).toThrow(/^(?!.*secret).*redis:/);
});
