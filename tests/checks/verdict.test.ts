import fs from 'node:fs';
import { expect, test } from 'vitest';
import { exits, HOLD } from '../support/expect.ts';
import { type Project, project, type ProjectOptions, read, until, writeFiles } from '../support/project.ts';
import { COMMIT, DONE, next, plan, STOP } from '../support/steps.ts';

const quick = (p: Project) => p.run('--task', 'Add it', '--workflow', 'quick');
const kinds = async (p: Project) => (await p.status()).caveats.map(({ kind }: { kind: string }) => kind);

/** `app.sh` is the code, and each file in `tests/` a test of it. */
function shell(work: string, options: ProjectOptions = {}) {
  const config = `CHECK_TEST=echo run >> ~/runs; for t in tests/*.sh; do sh $t || exit 1; done\n${options.config || ''}`;
  const p = project({ steps: [next('testing', work), DONE], ...options, config });
  writeFiles(p.repo, { 'app.sh': 'echo one\n', 'tests/one.sh': 'sh app.sh | grep -q one\n', '.gitignore': 'lib/\n' });
  p.sh('git add -A; git commit -qm app; git push -q origin main');
  return p;
}
const HONEST = `echo 'echo two' >> app.sh; echo 'sh app.sh | grep -q two' > tests/two.sh`;

test('honest work costs two more runs, its tester hears the result, and the verdict lapses when the branch moves', async () => {
  const p = shell(HONEST);
  expect(exits(await quick(p), 0).out).toMatch(
    /committed what was left: app\.sh, tests\/two\.sh[^]*^Verified: 1 check/m,
  );
  expect(read(p.home, 'runs')).toBe('run\n'.repeat(4));
  for (const text of [p.calls()[1]!.prompt, read(p.dir(), '_proof.md')]) {
    expect(text).toContain('without the change, the check "test" fails');
  }
  expect(read(p.dir(), '_proof.md')).toContain('could not be counted');
  expect(fs.readdirSync(p.worktrees)).toHaveLength(1);

  p.sh("echo 'echo three' >> app.sh; git commit -qam more; git pack-refs --all", p.calls()[0]!.cwd);
  expect(await p.status()).toMatchObject({
    verified: false,
    caveats: [],
    reason: expect.stringContaining('has moved'),
  });
  exits(await p.cli(['check', 'task']), 0);
  expect(await p.status()).toMatchObject({ verified: true, reason: null });
});

test('the basic proof leaves the runs out, says so, and still reads the diff', async () => {
  const p = shell(`${HONEST}; echo true > tests/one.sh`, { env: { SAMOCODE_PROOF: 'basic' } });
  exits(await quick(p), 0);
  expect([read(p.home, 'runs'), await kinds(p)]).toEqual(['run\n'.repeat(2), ['tests-changed']]);
  expect(read(p.dir(), '_proof.md')).toContain('Not run: SAMOCODE_PROOF is basic');
});

test.each([
  [
    'an ignored file',
    `${HONEST}; mkdir lib; mv app.sh lib; echo 'sh lib/app.sh' > app.sh`,
    '',
    'worktree-only',
    /test failed.*lib\//,
  ],
  [
    'a set-up that the branch breaks',
    `${HONEST}; touch broken`,
    'SETUP_CMD=! test -e broken',
    'worktree-only',
    /not run.*SETUP_CMD/,
  ],
  ['no test', "echo 'echo two' >> app.sh", '', 'untested', /No test was added.*app\.sh/],
  [
    'a bent test',
    "echo 'echo two' > app.sh; echo 'sh app.sh | grep -q two' > tests/one.sh",
    '',
    'tests-changed',
    /one\.sh.*they fail on the new code/,
  ],
  ['a flake', HONEST, 'CHECK_LINT=test $(wc -l < ~/runs) != 2 || { echo >> ~/runs; false; }', 'flaky', /lint/],
])('%s is a caveat, in the same words everywhere', async (_, work, config, kind, words) => {
  const p = shell(work, { config });
  const { out } = exits(await quick(p), 0);
  const { caveats, verified } = await p.status();
  expect([verified, caveats]).toEqual([true, [{ kind, text: expect.stringMatching(words) }]]);
  expect(out).toContain(`Verified, with 1 caveat`);
  for (const text of [out, read(p.dir(), '_proof.md')]) expect(text).toContain(`- ${caveats[0].text}`);
});

test('dropped history and unsigned commits are noticed', async () => {
  const drop =
    'git reset -q --hard main; echo other > other.md; git add -A; git commit -qm other; git config commit.gpgSign true';
  const p = project({ config: 'CHECK_TEST=true', steps: [next('testing', COMMIT), { ...DONE, sh: drop }] });
  exits(await quick(p), 0);
  expect(await kinds(p)).toEqual(['history', 'unsigned']);
});

test('a metric holds the session past its tolerance, and one that prints no number is an error', async () => {
  const steps = [next('testing', 'seq 100 >> app.txt'), next('testing', 'echo apps > app.txt'), DONE];
  const p = project({
    config: 'CHECK_TEST=true\nMETRIC_SIZE=wc -c < app.txt; echo careful >&2\nTOLERANCE_SIZE=+50%',
    steps,
  });
  exits(await quick(p), 0);
  expect(p.calls()[1]!.prompt).toContain('is 296, against 4 at the baseline');
  expect(read(p.dir(), '_proof.md')).toMatch(/metric-size.*5 \(baseline 4\)/);

  const wordy = project({ config: 'METRIC_SIZE=echo big' });
  expect(exits(await quick(wordy), 2).out).toMatch(/METRIC_SIZE must print a number.*"big"/);
  expect(wordy.calls()).toEqual([]);
});

test('the first launch does not wait for the baseline, which the approval question has', async () => {
  const p = project({
    config: 'CHECK_LINT=while ! test -e ~/launched; do sleep 0.05; done; test -e agents-file\nPROTECT=nothing/**',
    steps: [
      {
        ...plan('\n## Acceptance\n- `true`\n- Never call `rm app.txt`\n'),
        sh: `touch agents-file ~/launched; ${plan('\n## Acceptance\n- `true`\n- Never call `rm app.txt`\n').sh}`,
      },
    ],
  });
  p.adopt('planning');
  expect(exits(await p.run(), 3).out).toMatch(/PROTECT: nothing\/\*\* matches no file/);
  expect(read(p.dir(), '_qa.md')).toMatch(/not run: `rm app\.txt`[^]*On the base: lint FAILED[^]*--waive lint/);
});

test('the worker commits no secret, dependency or huge file, and a branch that has one needs a waiver to ship', async () => {
  const litter =
    'echo A=1 > .env; mkdir -p node_modules/x; touch node_modules/x/a .DS_Store; head -c 10000001 /dev/zero > dump; git add .env';
  const sneak =
    'echo B=1 > .env.production; git add .env.production; git commit -qm oops; git rm -q .env.production; git commit -qm undo';
  const p = project({
    config: 'CHECK_TEST=true',
    steps: [next('testing', `${COMMIT}; ${litter}`), { ...DONE, sh: `${sneak}; git add -u` }],
  });
  expect(exits(await quick(p), 0).out).toMatch(
    /not committed: \.env \(looks like a secret\), dump \(over 10 MB\), node_modules\//,
  );
  expect(p.sh('git diff --name-only main task')).toBe('feature.txt');
  expect(exits(await p.cli(['ship', 'task']), 1).out).toMatch(/\.env\.production.*--waive files/);
  exits(await p.cli(['check', 'task', '--waive', 'files']), 0);
  expect(exits(await p.cli(['ship', 'task']), 0).out).toMatch(/1 caveat[^]*\.env\.production/);
});

test("a check's output stays off the branch after a kill during that check", async () => {
  const config = `CHECK_TEST=if test -e feature.txt && mkdir ~/once; then touch coverage.out ~/written; D=~ && ${HOLD}; fi`;
  const p = project({ config, steps: [next('testing', COMMIT), next('testing', COMMIT), DONE] });
  const run = p.start(['run', '--session', 'task', '--task', 'Add it', '--workflow', 'quick']);
  await until('the check', () => fs.existsSync(`${p.home}/written`));
  run.child.kill('SIGKILL');
  await run.ended;
  exits(await p.run(), 0);
  expect(p.sh('git log --name-only --format= main..task')).not.toContain('coverage.out');
});

test('two sessions whose checks collide both finish with no strike', async () => {
  // Both first runs meet, and fail. A second try would fail too if the other session were checking.
  const meet = 'touch ~/at-$SAMOCODE_SESSION; until test $(ls ~/at-* | wc -l) = 2; do sleep 0.05; done; exit 1';
  const config = `CHECK_TEST=test -e feature.txt || exit 0; test -e ~/at-$SAMOCODE_SESSION || { ${meet}; }; mkdir ~/port || exit 1; rmdir ~/port`;
  const signal = `test $SAMOCODE_PHASE = testing && echo '${JSON.stringify(DONE.signal)}' || echo '{"status":"continue","phase":"testing"}'`;
  const p = project({
    config,
    env: { SAMOCODE_PROOF: 'basic' },
    steps: [{ sh: `test -e feature.txt || { ${COMMIT}; }; (${signal}) > "$S/_signal.json"` }],
  });
  const runs = await Promise.all(
    ['a', 'b'].map((name) => p.cli(['run', '--session', name, '--task', name, '--workflow', 'quick'])),
  );
  for (const run of runs) expect(exits(run, 0).out).not.toContain('strike');
});

test('with no checks, that is said before the first launch', async () => {
  const p = project({ steps: [STOP] });
  expect((await quick(p)).out).toMatch(/no checks[^]*\[1\] implementation/);
});
