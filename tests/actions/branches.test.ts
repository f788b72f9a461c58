import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { exits, working } from '../support/expect.ts';
import { read, until } from '../support/project.ts';
import { COMMIT, DONE, next, plan, put, STOP } from '../support/steps.ts';

describe('fork', () => {
  const add = (name: string) => next(undefined, `touch ${name} "$S/01-08-1100-dive-${name}.md"; ${COMMIT}`);

  test('starts from an iteration, from inside a worktree, though the branch was rewritten since', async () => {
    const p = working({ steps: [add('first'), add('second'), { ...STOP, sh: 'git reset -q --hard main' }, STOP] });
    await p.run();
    p.sh('git reflog expire --expire=now --all; git gc -q --prune=now');
    const before = read(p.dir, '_events.jsonl');
    expect(exits(await p.cli(['fork', 'task', 'retry', '--at', '9']), 2).out).toContain('Known iterations: 4, 5, 6');
    exits(await p.cli(['fork', 'task', 'retry', '--at', '4'], { cwd: p.workdir }), 0);
    const { workdir, path, ...status } = await p.status('retry');
    expect(status).toMatchObject({
      state: 'new',
      phase: 'implementation',
      iteration: 4,
      branch: 'retry',
      costUsd: null,
    });
    expect(
      [
        `${workdir}/first`,
        `${path}/01-08-1100-dive-first.md`,
        `${workdir}/second`,
        `${path}/01-08-1100-dive-second.md`,
      ].map((file) => fs.existsSync(file)),
    ).toEqual([true, true, false, false]);
    exits(await p.cli(['run', 'retry']), 4);
    expect([p.calls().at(-1)!.cwd, read(p.dir, '_events.jsonl')]).toEqual([workdir, before]);
  });

  test('keeps a gate that was due, and acceptance commands that were frozen', async () => {
    const p = working(
      { steps: [plan('\n## Acceptance\n- `false`\n'), { ...STOP, sh: `${COMMIT}; rm "$S"/*-plan-*` }] },
      'planning',
    );
    await p.run();
    await p.cli(['approve']);
    await p.run();
    exits(await p.cli(['fork', 'task', 'early', '--at', '4']), 0);
    exits(await p.cli(['run', 'early']), 3);
    exits(await p.cli(['fork', 'task', 'late']), 0);
    expect(exits(await p.cli(['check', 'late']), 1).out).toContain('acceptance-1');
  });
});

async function finished(config = 'CHECK_TEST=test ! -e bug') {
  const summary = put('$S/01-08-1200-summary-x.md', '# Add the $(feature)\n\nWhat changed.\n');
  const p = working({ config, steps: [{ ...DONE, sh: `${COMMIT}; ${summary}` }] }, 'testing');
  exits(await p.run(), 0);
  return { ...p, pushed: () => p.sh('git -C ../origin.git rev-parse -q --verify task || true') };
}

describe('ship', () => {
  test('on an unknown host it pushes and leaves the text; it restores a deleted worktree, and warns if there are no checks', async () => {
    const p = await finished('');
    fs.rmSync(p.workdir, { recursive: true });
    expect(exits(await p.cli(['ship']), 0).out).toMatch(
      /Warning: Not verified[^]*Open the pull request on your git host/,
    );
    expect(read(p.dir, '_logs/pull-request.md')).toMatch(/^What changed\.[^]*Not verified/);
    expect(p.pushed()).toBe(p.sh('git rev-parse task'));
    p.sh('git -C ../origin.git branch -D task');
    expect(exits(await p.cli(['ship']), 1).out).toContain('was deleted on origin');
  });

  test('a remote given by a relative path is found from the repository, and the hook runs in the worktree', async () => {
    const p = await finished();
    p.sh('git remote set-url origin ../origin.git; mkdir -p .git/hooks');
    p.sh(
      'printf "#!/bin/sh\\ngit branch --show-current > $PWD/../hooked\\n" > .git/hooks/pre-push; chmod +x .git/hooks/pre-push',
    );
    exits(await p.cli(['ship']), 0);
    expect([p.pushed(), p.sh('cat ../hooked')]).toEqual([p.sh('git rev-parse task'), 'task']);
  });

  test('refuses uncommitted work, a red check on a later commit, and a push that would need force', async () => {
    const p = await finished();
    p.sh('touch loose', p.workdir);
    expect(exits(await p.cli(['ship']), 1).out).toContain('uncommitted changes in loose');
    p.sh(`touch bug; ${COMMIT}`, p.workdir);
    expect(exits(await p.cli(['ship']), 1).out).toContain('Check test');
    expect(p.pushed()).toBe('');
    p.sh('git push -q origin task; git reset -q --hard HEAD^', p.workdir);
    const theirs = p.pushed();
    expect(exits(await p.cli(['ship']), 1).out).toContain('never forces');
    expect(p.pushed()).toBe(theirs);
  });

  test('--merge refuses a dirty checkout, backs out of a conflict, and merges', async () => {
    const p = await finished();
    p.sh('echo dirt >> app.txt');
    expect(exits(await p.cli(['ship', '--merge']), 1).out).toContain('uncommitted');
    p.sh(`git checkout -q app.txt; ${COMMIT}`);
    const head = p.sh('git rev-parse HEAD');
    expect(exits(await p.cli(['ship', '--merge']), 1).out).toContain('conflict in feature.txt');
    expect([p.sh('git rev-parse HEAD'), p.sh('git status --porcelain')]).toEqual([head, '']);
    p.sh('git reset -q --hard HEAD^');
    exits(await p.cli(['ship', '--merge']), 0);
    expect([p.sh('git rev-parse main'), p.pushed()]).toEqual([p.sh('git rev-parse task'), '']);
  });
});

describe('archive', () => {
  test.each([
    ['', false],
    ['touch loose', true],
  ])('keeps the branch, and after %j the worktree: %s', async (sh, kept) => {
    const p = await finished();
    p.sh(sh, p.workdir);
    exits(await p.cli(['archive', 'task']), 0);
    expect([fs.existsSync(p.workdir), fs.existsSync(p.dir), p.sh('git log -1 --format=%s task')]).toEqual([
      kept,
      false,
      'feature',
    ]);
    const listed = async (...args: string[]) => JSON.parse((await p.cli(['list', '--json', ...args])).stdout);
    expect([await listed(), await listed('--all')]).toMatchObject([[], [{ session: 'task', state: 'done' }]]);
  });

  test('takes a folder that was never run, and does not guess between a finished session and another', async () => {
    const p = await finished();
    const other = p.adopt('planning', 'other');
    for (const command of ['archive', 'ship']) {
      expect(exits(await p.cli([command]), 2).out).toContain('Name the session');
    }
    exits(await p.cli(['archive', 'other']), 0);
    expect([other.workdir, p.workdir].map((dir) => fs.existsSync(dir))).toEqual([false, true]);
  });

  test('refuses a running session', async () => {
    const p = working({ steps: [{ hang: 'before' }] });
    p.start(['run', 'task']);
    await until('the launch', () => p.calls().length);
    exits(await p.cli(['archive', 'task']), 5);
    expect(fs.existsSync(p.workdir)).toBe(true);
  });
});
