import fs from 'node:fs';
import { expect, test } from 'vitest';
import { combineBranches } from '../../src/git/merge.ts';
import { exits, working } from '../support/expect.ts';
import { project, read, writeFiles } from '../support/project.ts';
import { COMMIT, DONE, next, STOP } from '../support/steps.ts';

const START = 'echo a > a; git add -A; git commit -qm start';
const OTHER_COMMIT = (message: string) => `git commit -q --allow-empty -m ${message}`;
const remote = (name: string) =>
  `git clone -q --bare . ../remote.git; git remote add ${name} "$PWD/../remote.git"; git fetch -q ${name}`;

test.each([
  ['no remote, on any branch', `git init -q -b trunk; ${START}`, 'start', /from trunk/],
  [
    'a detached HEAD',
    `git init -q; ${START}; git checkout -q --detach; ${OTHER_COMMIT('loose')}`,
    'loose',
    /from [0-9a-f]+/,
  ],
  [
    'a remote by another name',
    `git init -q -b develop; ${START}; ${remote('upstream')}; git switch -qc mine; ${OTHER_COMMIT('mine')}`,
    'start',
    /from upstream\/develop/,
  ],
  [
    'a local copy that is ahead',
    `git init -q; ${START}; ${remote('origin')}; ${OTHER_COMMIT('ahead')}`,
    'ahead',
    /from main/,
  ],
  [
    'a remote that is ahead',
    `git init -q; ${START}; ${remote('origin')}; ${OTHER_COMMIT('theirs')}; git push -q ../remote.git main; git reset -q --hard HEAD^`,
    'theirs',
    /from origin\/main/,
  ],
  [
    'a remote that is offline',
    `git init -q; ${START}; ${remote('origin')}; rm -rf ../remote.git`,
    'start',
    /Could not fetch origin/,
  ],
  ['a dirty checkout', `git init -q; ${START}; echo b > a`, 'start', /uncommitted changes/],
  [
    'a bare repository',
    `git init -q ../work; cd ../work; ${START}; git clone -q --bare . ../repo`,
    'start',
    /from main/,
  ],
])('%s', async (_, setup, subject, said) => {
  const p = project({ setup });
  expect(exits(await p.run('--task', 'Add JWT'), 4).out).toMatch(said);
  expect([p.sh('git log -1 --format=%s task'), p.sh('git config branch.task.merge || true')]).toEqual([subject, '']);
});

test('an existing branch or worktree folder is never taken over', async () => {
  const p = project({ config: 'GIT_BRANCH_PREFIX=ai/', steps: [{ ...STOP, sh: COMMIT }] });
  p.sh('git branch ai/task');
  const today = new Date().toISOString().slice(2, 10);
  writeFiles(p.worktrees, { [`${today}-task/mine`]: '' });
  await p.run('--task', 'Add JWT');
  expect(await p.status()).toMatchObject({ branch: 'ai/task-2', workdir: `${p.worktrees}/${today}-task-2` });
  expect(p.sh('git log -1 --format=%s ai/task')).toBe('start');
});

test('spaces and accents in every path, from a subfolder, with no settings', async () => {
  const p = project({ folder: "Zoë's côde", config: false, steps: [next('testing', 'echo x > "é [1].txt"'), DONE] });
  exits(await p.cli(['run', '--task', 'Fix the café', '--workflow', 'quick'], { cwd: `${p.repo}/tests` }), 0);
  expect([p.sh('git show "fix-the-cafe:é [1].txt"'), p.sh('git status --porcelain')]).toEqual(['x', '']);
  expect(p.calls()[0]!.cwd).toContain(`${p.repo}.samocode/worktrees/`);
});

test('a deleted worktree is restored and set up again, between runs or within one', async () => {
  const p = working({
    config: 'SETUP_CMD=touch made',
    steps: [{ ...STOP, sh: COMMIT }, next(undefined, 'test -e made && touch "$D/set-up"; rm -rf "$PWD"'), STOP],
  });
  await p.run();
  fs.rmSync(p.workdir, { recursive: true });
  expect(exits(await p.run(), 4).out).toMatch(/restored[^]*End of script/);
  expect([`${p.workdir}/feature.txt`, `${p.agent}/set-up`].map((file) => fs.existsSync(file))).toEqual([true, true]);
});

test('an adopted session whose worktree is gone carries on from its branch', async () => {
  const p = working();
  p.sh(COMMIT, p.workdir);
  fs.rmSync(p.workdir, { recursive: true });
  exits(await p.run(), 4);
  expect([(await p.status()).branch, fs.existsSync(`${p.calls()[0]!.cwd}/feature.txt`)]).toEqual(['task', true]);
});

test('submodules are checked out from the local copy, with their remote gone', async () => {
  const setup = `git init -q ../lib; (cd ../lib; ${START}); git init -q; git -c protocol.file.allow=always submodule -q add "$PWD/../lib" lib; ${START}; rm -rf ../lib`;
  const p = project({ setup });
  expect((await p.run('--task', 'Add JWT')).out).not.toContain('submodules are missing');
  expect(read(p.calls()[0]!.cwd, 'lib/a')).toBe('a\n');
  exits(await p.cli(['archive', 'task']), 0);
  expect(fs.readdirSync(p.worktrees)).toEqual([]);
});

test.each([
  ...[
    ['checkout', 'touch -t 200001010000 a; git add a'],
    ['status', 'touch -t 200001010000 a'],
  ].map(([step, touch]): [string, string, RegExp] => [
    `git-lfs is missing for ${step}`,
    `git init -q; echo 'a filter=lfs' > .gitattributes; ${START}; ${touch}; git config filter.lfs.process git-lfs-gone; git config filter.lfs.required true`,
    /needs git-lfs/,
  ]),
  [
    'there is no identity',
    `git init -q; ${START}; git config --global --remove-section user; git config user.useConfigOnly true`,
    /user\.email/,
  ],
  ['there is no commit', 'git init -q', /no commits yet/],
])('if %s, that is said and nothing is left behind', async (_, setup, message) => {
  const p = project({ setup, config: false });
  expect(exits(await p.run('--task', 'Add JWT'), 2).out).toMatch(message);
  expect([p.calls(), fs.existsSync(`${p.repo}.samocode`), p.sh('git branch --list task')]).toEqual([[], false, '']);
});

test('copies and what set-up made are usable and never committed, even by git add -A', async () => {
  const config = 'COPY_FILES=.env, conf/*.json\nSETUP_CMD=mkdir deps; cp .env deps/x; echo lock >> app.txt';
  const p = project({
    config,
    steps: [
      next('testing', 'cat deps/x conf/a.json > seen.txt; touch personal.swp'),
      { ...DONE, sh: `git checkout app.txt; ${COMMIT}` },
    ],
  });
  writeFiles(p.repo, { '.env': 'SECRET=1\n', 'conf/a.json': '{}' });
  writeFiles(p.home, { '.config/git/ignore': '*.swp' });
  exits(await p.run('--task', 'Add JWT', '--workflow', 'quick'), 0);
  expect(p.sh('git log --name-only --format= main..task')).toBe('feature.txt\nseen.txt');
  expect([p.sh('git show task:seen.txt'), p.sh('git status --porcelain')]).toEqual([
    'SECRET=1\n{}',
    '?? .env\n?? conf/',
  ]);
});

test('a copy in an adopted worktree is not committed either', async () => {
  const p = working({ config: 'COPY_FILES=.env', steps: [{ ...STOP, sh: COMMIT }] });
  for (const folder of [p.repo, p.workdir]) writeFiles(folder, { '.env': 'SECRET=1' });
  await p.run();
  expect(p.sh('git log --name-only --format= main..task')).toBe('feature.txt');
});

test('branches are combined in a scratch worktree, and one that a kill left is cleared', async () => {
  const p = project();
  p.sh(`git config user.name Dev; git config user.email dev@example.com; git worktree add -q --lock --detach .git/samocode-merge
    for name in one two; do git switch -qc $name main; touch $name; git add -A; git commit -qm $name; done`);
  const commit = await combineBranches(p.repo, ['one', 'two']);
  expect([p.sh(`git ls-tree --name-only ${commit} one two`), p.sh('git worktree list | wc -l')]).toEqual([
    'one\ntwo',
    '1',
  ]);
});

test('a failed set-up launches nothing, shows its output, and is tried again', async () => {
  const p = project({ config: 'SETUP_CMD=test -e "$HOME/fixed" || { echo "no $((6*7))"; exit 1; }' });
  expect(exits(await p.run('--task', 'Add JWT'), 2).out).toMatch(/SETUP_CMD exited with code 1[^]*no 42/);
  expect(p.calls()).toEqual([]);
  writeFiles(p.home, { fixed: '' });
  exits(await p.run(), 4);
});

test("an agent's commit in the main checkout is reported", async () => {
  const p = working({ steps: [{ ...STOP, sh: `cd ../../repo; ${COMMIT}` }] });
  expect((await p.run()).out).toContain(
    `main checkout ${p.repo} moved to commit ${p.sh('git rev-parse --short=7 main')}`,
  );
});

test("work on another branch is not accepted, and the person's rename is followed", async () => {
  const p = working({
    steps: [
      next('testing', `git switch -qc stray; ${COMMIT}`),
      { ...STOP, sh: 'git switch -q task' },
      next('testing', COMMIT),
      DONE,
    ],
  });
  await p.run();
  expect(p.calls()[1]).toMatchObject({
    prompt: expect.stringContaining('must be on the branch task'),
    env: { SAMOCODE_PHASE: 'implementation' },
  });
  p.sh('git branch -m task better-name');
  exits(await p.run(), 0);
  expect((await p.status()).branch).toBe('better-name');
});
