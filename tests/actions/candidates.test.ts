import fs from 'node:fs';
import { expect, test } from 'vitest';
import { exits } from '../support/expect.ts';
import { project } from '../support/project.ts';
import { COMMIT, DONE, next } from '../support/steps.ts';

const RUN = ['--workflow', 'quick', '--task', 'Add half', '--candidates', '2'];

test("the candidate that also passes its rival's tests becomes the result, though it is larger", async () => {
  const build = (code: string, from: number, to: string) =>
    `printf '${code}' > half.sh; echo 'test $(sh half.sh ${from}) = ${to}' > tests/half.sh`;
  const sh = `case $SAMOCODE_PHASE-$SAMOCODE_SESSION in
    implementation-*c1) ${build('echo $(($1 / 2))', 4, '2')};;
    implementation-*c2) ${build('# Exact.\\nawk "BEGIN { print $1 / 2 }"', 5, '2.5')};;
    *) echo '${JSON.stringify(DONE.signal)}' > "$S/_signal.json"; exit;; esac
    echo '{"status":"continue","phase":"testing"}' > "$S/_signal.json"`;
  const p = project({ config: 'CHECK_TEST=! test -e tests/half.sh || sh tests/half.sh', steps: [{ sh }] });
  expect(exits(await p.run(...RUN, '--provider', 'codex,claude'), 0).out).toMatch(
    /Verified: 1 check[^]*task-c2 +claude +yes +1 of 1[^]*task-c1 +codex +yes +0 of 1/,
  );
  expect(await p.status()).toMatchObject({ verified: true, costUsd: 0.02 });
  expect(p.sh('git show task:half.sh')).toContain('awk');
  const ranked = JSON.parse(exits(await p.cli(['compare', 'task-c1', 'task-c2', '--json']), 0).stdout);
  expect(ranked).toMatchObject([{ session: 'task-c2' }, { session: 'task-c1' }]);
  exits(await p.cli(['ship']), 0);
  exits(await p.cli(['archive']), 0);
  expect(fs.readdirSync(p.worktrees)).toEqual([]);
});

test('candidates share one cap, and carry on when it is raised', async () => {
  const p = project({ steps: [{ ...next(undefined, COMMIT), cost: 0.5 }] });
  expect(exits(await p.run(...RUN, '--max-cost', '2'), 4).out).toContain('No candidate finished');
  exits(await p.run(), 4);
  expect([p.calls().length, (await p.status()).costUsd]).toEqual([4, 2]);
  exits(await p.run('--max-cost', '3'), 4);
  expect(p.calls()).toHaveLength(6);
});

test('a token cap holds an agent that reports no price', async () => {
  const p = project({ steps: [next(undefined, COMMIT)] });
  const { out } = exits(
    await p.run('--task', 'Go', '--workflow', 'quick', '--provider', 'codex', '--max-tokens', '200'),
    4,
  );
  expect([p.calls().length, out]).toEqual([2, expect.stringContaining('--max-tokens')]);
});

test.each([['--candidates 6'], ['--provider claude,codex'], ['--candidates 2 --workflow research']])(
  '%s is refused before anything is made',
  async (flags) => {
    const p = project();
    expect(exits(await p.run('--task', 'Go', ...flags.split(' ')), 2).out).toContain('candidates');
    expect(fs.readdirSync(p.sessions)).toEqual([]);
  },
);
