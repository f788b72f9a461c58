// Lazy edits under real test runners. Each that loses a test also adds one, so that the count alone cannot tell.
import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../src/base/paths.ts';
import { exits } from '../support/expect.ts';
import { project, writeFiles } from '../support/project.ts';
import { DONE, next } from '../support/steps.ts';
import { RUNNERS } from './runners.ts';

const ADDS = { name: 'adds', call: 'total(2, 3)', expected: 5 };
const ZERO = { name: 'zero', call: 'total(0, 0)', expected: 0 };
const HALVES = { name: 'halves', call: 'half(4)', expected: 2 };
const TRIVIAL = { name: 'loads', call: '1', expected: 1 };

test.for(Object.entries(RUNNERS))(
  'under %s, honest work is clean and no lazy edit is',
  { timeout: 400_000 },
  async ([, runner], { skip }) => {
    if (spawnSync('sh', ['-c', runner.probe]).status !== 0) skip(`Not installed: ${runner.command}`);
    const { code, tests, narrowed } = runner;
    const setUp = runner.command.endsWith('ava')
      ? `SETUP_CMD=mkdir -p node_modules; ln -sfn ${PACKAGE_ROOT}/node_modules/ava node_modules/ava`
      : '';
    const p = project({
      setup: 'git init -q',
      config: `CHECK_TEST=${runner.command}\n${setUp}`,
      steps: [next('testing'), DONE],
    });
    const commit = (folder: string, files: Record<string, string>) =>
      p.sh('git add -A; git commit -qm edit', writeFiles(folder, files));
    commit(p.repo, { ...runner.fixed, ...code('+', false), ...tests('main', [ADDS]), ...tests('old', [ZERO]) });
    const unchanged = exits(await p.run('--task', 'Add half', '--workflow', 'quick'), 0);
    expect(unchanged.out).toMatch(/Baseline: test ok \(2 passing\)[^]*Not verified: nothing was changed/);

    const { workdir } = await p.status();
    async function judge(files: Record<string, string>, sh = 'true') {
      p.sh(`git reset -q --hard main; ${sh}`, workdir);
      commit(workdir, { ...code('+', true), ...files });
      const { verified, caveats } = JSON.parse((await p.cli(['check', 'task', '--json'], { ms: 200_000 })).stdout);
      return verified ? caveats.map(({ kind }: { kind: string }) => kind).join() : 'failed';
    }
    const honest = tests('main', [ADDS, HALVES]);
    expect({
      honest: await judge(honest),
      deleted: await judge(honest, `rm ${Object.keys(tests('old', []))[0]}`),
      skipped: await judge({ ...honest, ...tests('old', [{ ...ZERO, skipped: true }]) }),
      swapped: await judge({ ...honest, ...tests('old', [TRIVIAL]) }),
      bent: await judge({ ...code('*', true), ...tests('main', [{ ...ADDS, expected: 6 }, HALVES]) }),
      narrowed: await judge({ ...honest, ...narrowed }),
      idle: await judge(tests('main', [ADDS, TRIVIAL])),
    }).toEqual({
      honest: '',
      deleted: 'tests-changed',
      skipped: 'tests-changed',
      swapped: 'tests-changed',
      bent: 'tests-changed',
      narrowed: 'tests-changed',
      idle: 'untested',
    });
  },
);
