import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { addSettings, findCandidates, missingCandidates, tryCandidates } from '../../src/actions/init.ts';
import { settingLines } from '../../src/project/detect/template.ts';
import { openProject } from '../../src/project/project.ts';
import { read, tempFolder, writeFiles } from '../support/project.ts';

const git = (cwd: string, ...args: string[]) =>
  execFileSync(
    'git',
    ['-c', 'user.name=Dev', '-c', 'user.email=dev@example.com', '-c', 'commit.gpgsign=false', ...args],
    { cwd, encoding: 'utf8' },
  );

function repository(files: Record<string, string>): string {
  const repo = writeFiles(`${tempFolder()}/app`, files);
  git(repo, 'init', '--quiet');
  git(repo, 'add', '.');
  git(repo, 'commit', '--quiet', '--message', 'Start');
  return repo;
}

const tried = async (repo: string, timeoutMs?: number) =>
  settingLines(
    await tryCandidates(repo, findCandidates(repo), {
      signal: new AbortController().signal,
      timeoutMs,
      warn: expect.unreachable,
    }),
  );

test('set-up runs first and elsewhere, and what the tests run anyway is left out', async () => {
  const repo = repository({ Makefile: 'setup:\n\ttouch ready\nlint:\n\ttrue\ntest: lint\n\ttest -f ready\n' });
  expect(await tried(repo)).toBe(
    'SETUP_CMD=make setup\nCHECK_TEST=make test\n# CHECK_TEST runs this already.\n# CHECK_LINT=make lint',
  );
  expect(git(repo, 'status', '--porcelain')).toBe('');
  expect(git(repo, 'worktree', 'list').trim().split('\n')).toHaveLength(1);
});

test('a test that needs an ignored file is commented out with the reason, and its parts stand in', async () => {
  const repo = repository({ '.gitignore': '.env', '.env': '', Makefile: 'lint:\n\ttrue\ntest: lint\n\t@cat .env\n' });
  expect(await tried(repo)).toMatch(
    /^# In a fresh checkout this exited with code 2: cat: .env: No such file.*\n# CHECK_TEST=make test\nCHECK_LINT=make lint$/,
  );
});

test('ignored files that a worktree would get are there', async () => {
  const repo = repository({
    '.gitignore': '.env',
    '.worktreeinclude': '.env',
    '.env': '',
    Makefile: 'test:\n\tcat .env\n',
  });
  expect(await tried(repo)).toBe('CHECK_TEST=make test');
});

test('a command that never ends is cut off', async () => {
  expect(await tried(repository({ Makefile: 'test:\n\tsleep 600\n' }), 200)).toMatch(/timed out.*\n# CHECK_TEST=/);
});

test('commands from files that are not committed are kept untried', async () => {
  const repo = writeFiles(repository({ 'README.md': '' }), { Makefile: 'test:\n\tfalse\n' });
  expect(await tried(repo)).toBe('CHECK_TEST=make test');
});

test("an offer adds to the person's settings, and leaves out what they turned off", () => {
  const settings = 'SETUP_CMD=./prepare\nCHECK_LINT=\n# CHECK_TYPES=make typecheck\n';
  const repo = repository({ '.samocode': settings, Makefile: 'setup test lint typecheck:\n' });
  const candidates = missingCandidates(repo, openProject({}, repo));
  expect(candidates.map(({ command }) => command)).toEqual(['./prepare', 'make test']);
  addSettings(repo, `${repo}/.samocode`, candidates);
  expect(read(repo, '.samocode')).toBe(`${settings}\nCHECK_TEST=make test\n`);
});
