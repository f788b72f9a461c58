import fs from 'node:fs';
import { expect, test } from 'vitest';
import { detached, LINGER } from '../support/detach.ts';
import { exits, working } from '../support/expect.ts';
import { alive, COMMAND, project, read, writeFiles } from '../support/project.ts';
import { COMMIT, DOCUMENT, DONE, FINISH, next, plan, put, STOP } from '../support/steps.ts';

const NO_BUG = 'CHECK_TEST=echo run >> "$HOME/runs"; if test -e bug; then echo "expected $((40+2))"; exit 1; fi';
const WITH_TESTS = `git init -q; for name in a b; do echo "require('node:test')('$name', () => {})" > $name.test.js; done
  echo 'node --test' > test.sh; git add -A; git commit -qm start`;

test('a failing check holds the phase and reaches the agent; a commit is checked once, or twice if it fails', async () => {
  const p = working({
    config: NO_BUG,
    steps: [
      next('testing', 'touch bug'),
      next('testing', 'mv bug fixed.md'),
      next('quality', DOCUMENT),
      next('done'),
      DONE,
    ],
  });
  expect(exits(await p.run(), 0).out).toMatch(/^Check test: echo run[^]*Verified: 1 check passed on commit/m);
  expect(p.phases()).toEqual(['implementation', 'implementation', 'testing', 'quality', 'done']);
  expect(p.calls()[1]!.prompt).toContain('expected 42');
  expect(read(p.home, 'runs')).toBe('run\n'.repeat(5));
  expect(read(p.dir, '_proof.md')).toContain(`Commit: ${p.sh('git rev-parse task')}`);
});

test('test-first work is no strike, and testing may send a red check back', async () => {
  const red = next(undefined, `touch bug; ${COMMIT}`);
  const p = working({ config: NO_BUG, steps: [red, red, red, next('implementation'), STOP] }, 'testing');
  expect(exits(await p.run(), 4).out).not.toContain('strike');
  expect(p.phases().at(-1)).toBe('implementation');
});

test('a check that failed at the baseline holds only done, until a person waives it', async () => {
  const selfWaive = { ...DONE, sh: `${COMMAND.join(' ')} check "$S" --waive lint` };
  const p = working({
    config: 'CHECK_LINT=false\nCHECK_TEST=true',
    steps: [...FINISH.slice(0, 3), selfWaive, STOP, next('testing'), DONE],
  });
  expect(exits(await p.run(), 4).out).toContain('Baseline: lint FAILED');
  expect(p.phases()).toEqual(['implementation', 'testing', 'quality', 'done', 'implementation']);
  expect(exits(await p.cli(['check', '--waive', 'typo']), 2).out).toContain('lint, test');
  exits(await p.cli(['check', '--waive', 'CHECK_LINT']), 0);
  expect(exits(await p.run(), 0).out).toContain('Failed but waived: lint');
  expect(read(p.dir, '_proof.md')).toContain('Waivers: lint');
});

test('nothing that the agent edits weakens the checks', async () => {
  const weaken = `${COMMIT}; sed -i.bak 's/test -e wanted.txt/true/' "$S"/*-plan-*.md; echo CHECK_TEST=true | tee .samocode >> ../../.samocode; touch bug`;
  const p = working(
    {
      config: NO_BUG,
      steps: [plan('\n## Acceptance\n- `test -e wanted.txt`\n'), next('testing', COMMIT), { ...DONE, sh: weaken }],
    },
    'planning',
  );
  expect(exits(await p.run('--yes'), 4).out).toMatch(/Blocked: 3 strikes[^]*Check test [^]*wanted\.txt/);
  expect(exits(await p.run(), 4).out).toMatch(/earlier checks still apply[^]*Blocked[^]*Check test /);
  fs.appendFileSync(`${p.root}/.samocode`, '# mine\n');
  expect((await p.run('--max-iterations', '1')).out).toContain('1 check of the last run changed or went');
});

test.each([
  ['changed', 'echo skip > tests/app.txt'],
  ['deleted', 'rm tests/app.txt'],
  ['moved', 'git mv tests/app.txt moved.txt'],
])('a protected file that is %s prevents done, and a new one beside it does not', async (_, sh) => {
  const p = working(
    {
      config: 'PROTECT=docs/**, tests/*.{txt,md}',
      steps: [
        { ...DONE, sh },
        { ...DONE, sh: 'git checkout main -- tests; touch tests/new.txt' },
      ],
    },
    'testing',
  );
  exits(await p.run(), 0);
  expect(p.calls()[1]!.prompt).toContain('under PROTECT: tests/app.txt');
});

test.each([
  ['deleting a test', 'rm b.test.js', '1 passing now, 2 then'],
  ['skipping a test', `echo "require('node:test').skip('b', () => {})" > b.test.js`, '1 passing now, 2 then'],
  ['gutting the test script', 'echo true > test.sh', 'no test summary now, 2 then'],
])('%s fails, with a real test runner', async (_, sh, message) => {
  const mend = 'git checkout main -- .; echo "// more" >> a.test.js';
  const p = working(
    {
      setup: WITH_TESTS,
      config: 'CHECK_TEST=sh test.sh',
      steps: [
        { ...DONE, sh },
        { ...DONE, sh: mend },
      ],
    },
    'testing',
  );
  exits(await p.run(), 0);
  expect(p.calls()[1]!.prompt).toContain(message);
  expect(read(p.dir, '_proof.md')).toMatch(
    /\| passed \| 0 \|.*\| 2 passing \(baseline 2\) \|[^]*still stand\?\*\* Yes/,
  );
});

test('a check that hangs is ended with its children, and what checks make is not committed', async () => {
  const config = `CHECK_SLOW=touch coverage.out; if test -e bug; then ${detached(LINGER)} >> "$HOME/../agent/pids"; sleep 120; fi`;
  const p = working({
    config,
    env: { SAMOCODE_CHECK_TIMEOUT: '2' },
    steps: [next('testing', 'touch bug'), next('testing', `rm bug; ${COMMIT}`), DONE],
  });
  exits(await p.run(), 0);
  expect(p.calls()[1]!.prompt).toContain('timed out');
  expect([p.strays().length, p.strays().filter(alive)]).toEqual([2, []]);
  expect(p.sh('git log --name-only --format= main..task')).not.toContain('coverage.out');
});

test.each([
  [
    'a hook that refuses',
    `printf '#!/bin/sh\\ntest -e ok || { echo "tabs $((6*7))"; exit 1; }' > .git/hooks/pre-commit; chmod +x .git/hooks/pre-commit`,
    'tabs 42',
  ],
  [
    'a signer that hangs',
    `printf '#!/bin/sh\\nexec sleep 120' > ../signer; chmod +x ../signer; git config gpg.program "$PWD/../signer"; git config commit.gpgSign true`,
    'timed out',
  ],
])('%s loses nothing, and the agent is told', async (_, sh, told) => {
  const mend = 'touch ok; git config commit.gpgSign false';
  const p = working(
    {
      env: { SAMOCODE_CHECK_TIMEOUT: '3' },
      steps: [
        { ...DONE, sh: 'echo kept > loose.txt; git rm -q app.txt' },
        { ...DONE, sh: mend },
      ],
    },
    'testing',
  );
  p.sh(sh);
  exits(await p.run(), 0);
  expect(p.calls()[1]!.prompt).toContain(told);
  expect(p.sh('git ls-tree --name-only task')).toBe('loose.txt\nok\ntests');
});

test('what the checks needed and the commit lacks is named, and is not archived away', async () => {
  const config = 'CHECK_FIX=echo fixed > app.txt; date > coverage.out; test -e conf.json || echo auto > conf.json';
  const p = working({
    config,
    steps: [next('testing', 'echo mine > conf.json; touch new'), { ...DONE, sh: 'touch coverage.out' }],
  });
  expect(exits(await p.run(), 0).out).toMatch(
    /passed on commit \w+ plus uncommitted changes to app\.txt, conf\.json\./,
  );
  expect(p.calls()[0]!.prompt).toMatch(/git add -f`: `app\.txt`, `conf\.json`/);
  expect((await p.cli(['archive'])).out).toContain('Kept the worktree');
});

test('a repository inside the worktree is not taken for committed work', async () => {
  const nest = 'git init -q sub; cd sub; touch a; git add a; git commit -qm a';
  const p = working(
    {
      steps: [
        { ...DONE, sh: nest },
        { ...DONE, sh: 'rm -rf sub/.git' },
      ],
    },
    'testing',
  );
  expect(exits(await p.run(), 0).out).toContain('repository of its own in sub/');
  expect(p.sh('git ls-tree -r --name-only task sub')).toBe('sub/a');
});

test("a protected file that changed on the base and was merged in is not the agent's change", async () => {
  const p = working({ config: 'PROTECT=tests', steps: [{ ...DONE, sh: 'git merge -q origin/main' }] }, 'testing');
  await p.cli(['check', 'task']);
  p.sh('echo upstream > tests/app.txt; git commit -qam upstream; git push -q origin main');
  exits(await p.run(), 0);
  expect(p.sh('git show task:tests/app.txt')).toBe('upstream');
});

test("a waiver does not pass to another plan's command", async () => {
  const p = project({ steps: [STOP, next('testing', COMMIT), DONE] });
  writeFiles(p.top, { 'a.md': '## Acceptance\n- `false`', 'b.md': '## Acceptance\n- `test -e missing`' });
  await p.run('--plan', `${p.top}/a.md`);
  exits(await p.cli(['check', '--waive', 'acceptance-1']), 0);
  expect(exits(await p.run('--plan', `${p.top}/b.md`), 4).out).toMatch(/^Check acceptance-1: test -e missing/m);
});

test("the worker never commits in the person's own checkout", async () => {
  const p = project({ config: false, steps: [next('testing', 'echo mine > loose.txt'), DONE] });
  exits(await p.cli(['run', '--session', './notes', '--task', 'Add JWT', '--workflow', 'quick']), 0);
  expect([p.calls()[0]!.cwd, p.sh('git log --format=%s'), p.sh('git branch')]).toEqual([p.repo, 'start', '* main']);
});

test('check runs by hand, with no session and with one', async () => {
  const p = project({ config: NO_BUG });
  expect(exits(await p.cli(['check'], { cwd: p.repo }), 0).out).toContain('ok      test');
  p.sh('touch bug');
  expect(exits(await p.cli(['check']), 1).out).toContain('expected 42');
  const { dir } = p.adopt('implementation');
  expect(JSON.parse(exits(await p.cli(['check', 'task', '--json']), 0).stdout)).toMatchObject({
    session: 'task',
    verified: true,
  });
  expect(read(dir, '_proof.md')).toContain('Verified');
});

test('lessons and the brief are pointed to; matches are reported, and a bad or slow pattern is a warning', async () => {
  const code = `ok\nconst t = Date.now();\n${'a'.repeat(60)}!\n`;
  const p = working({
    steps: [next(undefined, `mkdir src; ${put('src/a é.js', code)}; ${put('notes.md', code)}`), STOP],
  });
  writeFiles(p.sessions, {
    '_lessons/clock.md': "---\ntitle: Use the clock\npattern: 'Date\\.now\\('\nfiles: 'src/**'\n---\n",
    '_lessons/slow.md': "---\ntitle: Slow\npattern: '^(a+)+$'\n---\n",
    '_lessons/bad.md': "---\npattern: '('\n---\n",
  });
  expect(exits(await p.run(), 4).out).toMatch(/bad\.md is not matched[^]*slow\.md is too slow/);
  expect(p.calls()[0]!.prompt).toMatch(/_brief\.md \(not written yet\)[^]*clock\.md: Use the clock/);
  expect(p.calls()[1]!.prompt.match(/.*:\d+: Use the clock/g)).toEqual(['src/a é.js:2: Use the clock']);
});

test('--plan starts at implementation, approved, and the same command again keeps the ticks', async () => {
  const p = project({
    steps: [{ ...STOP, sh: 'echo "Status: done" >> "$S"/*-plan-*.md' }, next('testing', COMMIT), DONE],
  });
  writeFiles(p.top, {
    'mine.md': Buffer.from(
      '\uFEFF# Plan: Feature\r\n## Batch 1\r\nDo it\r\n## Acceptance\r\n- `test -e feature.txt`\r\n',
      'utf16le',
    ),
  });
  exits(await p.cli(['run', '--plan', `${p.top}/mine.md`]), 4);
  expect(exits(await p.cli(['run', '--plan', `${p.top}/mine.md`]), 0).out).toContain('Verified: 1 check');
  const plans = fs.readdirSync(p.dir('feature')).filter((name) => name.includes('-plan-'));
  expect([p.phases()[0], plans.length, read(p.dir('feature'), plans[0]!)]).toEqual([
    'implementation',
    1,
    expect.stringContaining('Status: done'),
  ]);
  expect(read(p.dir('feature'), '_proof.md')).toContain('supplied it with --plan');
});
