import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { exits, HOLD, SEEDED, working } from '../support/expect.ts';
import { alive, project, read, until } from '../support/project.ts';
import { ask, DONE, plan, STOP } from '../support/steps.ts';

const RUN = ['run', '--session', 'task'];

test('of workers that start one new session at once, one wins', async () => {
  const p = project({ steps: [{ hang: 'before' }] });
  const runs = Array.from({ length: 4 }, () => p.start([...RUN, '--task', 'Add JWT']));
  await until(
    'three to give way',
    () => runs.filter(({ child }) => child.exitCode === 5).length === 3 && p.calls().length,
  );
  expect([p.calls().length, fs.readdirSync(p.sessions).length, p.sh('git branch --list "task*"')]).toEqual([
    1,
    1,
    '+ task',
  ]);
});

test('after kill -9 the orphan is ended, and what it wrote opens no gate', async () => {
  const sh = `sed -i.bak 's/^Phase: .*/Phase: implementation/' "$S/_overview.md"; touch "$(git rev-parse --git-dir)/index.lock" "$D/wrote"`;
  const p = working(
    {
      steps: [
        { sh, signal: DONE.signal, hang: 'before' },
        { ...STOP, sh: 'git commit -q --allow-empty -m unlocked' },
      ],
    },
    'planning',
  );
  const first = p.start(RUN);
  await until('the agent', () => fs.existsSync(`${p.agent}/wrote`));
  first.child.kill('SIGKILL');
  await first.ended;
  expect(await p.status()).toMatchObject({ state: 'crashed', phase: 'planning' });
  exits(await p.run(), 4);
  expect([alive(p.calls()[0]!.pid), p.phases(), p.sh('git log -1 --format=%s task')]).toEqual([
    false,
    ['planning', 'planning'],
    'unlocked',
  ]);
});

test('what an orphan spent is counted', async () => {
  const p = working({ steps: [{ sh: HOLD, cost: 2 }, STOP] });
  const run = p.start(RUN);
  await until('the agent', () => p.calls().length);
  run.child.kill('SIGKILL');
  p.sh(`touch ${p.agent}/go`);
  await until('their end', () => ![run.child.pid!, p.calls()[0]!.pid].some(alive));
  expect(exits(await p.run('--max-cost', '1'), 4).out).toContain('$2.00 spent');
});

test('stop on a crashed session ends its orphan', async () => {
  const p = working({ steps: [{ hang: 'before' }] });
  const run = p.start(RUN);
  await until('the agent', () => p.calls().length);
  run.child.kill('SIGKILL');
  await run.ended;
  exits(await p.cli(['stop']), 0);
  expect([alive(p.calls()[0]!.pid), (await p.status()).state]).toEqual([false, 'stopped']);
});

// Acts on what it finds, as a real agent does, so that any iteration can be repeated.
const AGENT = `say() { echo "$1" > "$S/_signal.json"; }; go() { say "{\\"status\\":\\"continue\\",\\"phase\\":\\"$1\\"}"; }
  case $SAMOCODE_PHASE in
    investigation) go requirements ;;
    requirements) if test -s "$S/_qa.md"; then go planning; else ${ask().sh}; say '{"status":"waiting"}'; fi ;;
    planning) ${plan('\n## Acceptance\n- `test -e feature.txt`\n').sh}; sed -i.bak 's/^Phase: .*/Phase: implementation/' "$S/_overview.md"; say '{"status":"continue"}' ;;
    implementation) echo $$ >> feature.txt; git add -A; git commit -qm work && git rev-parse HEAD >> "$D/commits"; echo $$ > loose.txt; go testing ;;
    testing) go quality ;; quality) go done ;; done) say '${JSON.stringify(DONE.signal)}' ;;
  esac`;

test.each([1, 2, 3])('a session killed at random moments loses nothing and skips no gate (seed %i)', async (seed) => {
  const p = project({ steps: [{ sh: AGENT }], config: 'CHECK_TEST=test -e app.txt\nSETUP_CMD=touch made-by-setup' });
  // Each run is killed after so many changes to its files, which lands between steps and inside them alike.
  const fuses = fc.sample(fc.integer({ min: 1, max: 45 }), { seed: SEEDED.seed + seed, numRuns: 25 });
  let [approved, kills, code] = [false, 0, undefined as unknown];
  while (code !== 0) {
    let fuse = fuses.shift() ?? Infinity;
    const run = p.start([...RUN, '--task', 'Add JWT']);
    const folders = [
      p.sessions,
      p.worktrees,
      p.agent,
      ...fs.readdirSync(p.sessions).map((name) => `${p.sessions}/${name}`),
    ];
    const watchers = folders.map((folder) => fs.watch(folder, () => --fuse <= 0 && run.child.kill('SIGKILL')));
    const result = await run.ended;
    for (const watcher of watchers) watcher.close();
    code = result.code;
    expect([0, 3, 'SIGKILL'], result.out).toContain(code);
    if (!approved) expect(p.phases()).not.toContain('implementation');
    if (code === 'SIGKILL') kills++;
    if (code !== 3) continue;
    const gate = (await p.status()).waitingFor === 'plan_approval';
    exits(await p.cli(gate ? ['approve', 'task'] : ['answer', 'task', 'Q1=my own words']), 0);
    approved ||= gate;
  }
  expect(kills).toBeGreaterThan(2);
  expect(await p.status()).toMatchObject({
    state: 'done',
    verified: true,
    branch: 'task',
    questions: [{ answer: 'my own words' }, { answer: 'A' }],
  });
  expect(p.sh('git rev-list task').split('\n')).toEqual(
    expect.arrayContaining(read(p.agent, 'commits').trim().split('\n')),
  );
  expect(p.sh('git ls-tree --name-only task')).toBe('app.txt\nfeature.txt\nloose.txt\ntests');
  expect(
    p
      .calls()
      .map(({ pid }) => pid)
      .filter(alive),
  ).toEqual([]);
});
