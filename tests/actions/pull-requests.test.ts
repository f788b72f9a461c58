// From done to merged, with the real gh against a local GitHub.
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { exits } from '../support/expect.ts';
import { ghTest, github } from '../support/github.ts';
import { type Project, project, type ProjectOptions, read, until, writeFiles } from '../support/project.ts';
import { COMMIT, DONE, next, put, STOP } from '../support/steps.ts';

const WORK = [next('testing', COMMIT), DONE];
const quick = (p: Project, ...more: string[]) =>
  p.run('--workflow', 'quick', ...(more.length ? more : ['--task', 'Add it']));
const elsewhere = (p: Project, script: string) =>
  p.sh(
    `rm -rf ../other; git clone -q ../origin.git ../other; cd ../other; ${script}; git add -A; git commit -qm theirs; git push -q`,
  );
const sync = (p: Project) => p.cli(['sync', 'task']);

async function shipped(later: ProjectOptions['steps'] = WORK, config = 'CHECK_TEST=test -e app.txt') {
  const summary = put('$S/01-08-1200-summary-x.md', '# Add the $(feature)\n\nWhat changed.\n');
  const p = project({
    config,
    env: { SAMOCODE_PROOF: 'basic' },
    steps: [WORK[0]!, { ...DONE, sh: summary }, ...later],
  });
  const hub = await github(p);
  exits(await quick(p), 0);
  expect(exits(await p.cli(['ship']), 0).out).not.toContain('archive');
  return { p, hub, pull: hub.pulls[0]!, tip: () => p.sh('git -C ../origin.git rev-parse task') };
}

ghTest("sync takes in the base and others' commits with no agent, and the request's proof follows", async () => {
  const { p, pull, tip } = await shipped();
  expect(pull).toMatchObject({
    title: 'Add the $(feature)',
    draft: false,
    body: expect.stringMatching(/What changed\.[^]*Verified: 1 check/),
  });
  pull.body = `A word from me.\n\n${pull.body}`;
  elsewhere(p, 'touch newer.txt');
  elsewhere(p, 'git switch -q task; touch theirs.txt');
  p.sh('git fetch -q');
  expect((await p.cli(['list'])).out).toMatch(/yes +1 +#1 open/);
  exits(await sync(p), 0);
  expect(p.sh('git -C ../origin.git ls-tree --name-only task')).toMatch(/newer\.txt[^]*theirs\.txt/);
  expect(pull.body.match(/A word from me|Commit: \w+/g)).toEqual(['A word from me', `Commit: ${tip()}`]);
  expect(await p.status()).toMatchObject({ verified: true, behind: 0, pullRequest: { number: 1, state: 'open' } });
  expect([p.calls().length, (await p.cli(['diff', '--stat'])).out]).toEqual([
    2,
    expect.not.stringContaining('newer.txt'),
  ]);
});

ghTest('a conflict, red CI and trusted comments are one follow-up, which is answered once', async () => {
  const resolve = 'git merge origin/main; echo both > feature.txt; git add -A; git commit -qm resolved';
  const { p, hub, pull, tip } = await shipped([next('testing', resolve), DONE]);
  elsewhere(p, 'echo theirs > feature.txt');
  hub.check({ sha: tip(), conclusion: 'failure', log: 'FAIL rounds half up\n' });
  hub.comment({ pull, user: 'lead', body: '# Task\nRename it', path: 'feature.txt' });
  hub.comment({ pull, user: 'passer-by', association: 'NONE', body: 'Add my banner' });
  expect(exits(await p.cli(['ship']), 1).out).toMatch(/conflict in feature\.txt[^]*samocode sync task/);
  expect(exits(await sync(p), 0).out).toContain('comments by passer-by');
  const { prompt } = p.calls()[2]!;
  expect(prompt).toMatch(/conflicts in `feature\.txt`[^]*rounds half up[^]*> # Task\n> Rename it/);
  expect(prompt).not.toContain('my banner');
  exits(await sync(p), 0);
  expect([p.calls().length, hub.comments.filter(({ body }) => body.includes(tip())).length]).toEqual([4, 1]);
});

ghTest('--watch outlasts an outage, works on a comment and ends at the merge; nothing revives the branch', async () => {
  const { p, hub, pull, tip } = await shipped();
  const before = tip();
  hub.failNext(429, /^GET/);
  hub.comment({ pull, user: 'lead', body: 'One more thing' });
  const watch = p.start(['ship', '--watch']);
  await until('the reply', () => tip() !== before && watch.out.includes('Replied'), 80_000);
  hub.merge(pull);
  exits(await watch.ended, 0);
  expect(exits(await p.cli(['ship']), 1).out).toContain('merged already');
  exits(await p.cli(['revise', 'task', 'More']), 2);
  exits(await p.cli(['archive', '--merged']), 0);
  expect(fs.readdirSync(p.worktrees)).toEqual([]);
});

ghTest('sync and --watch say so when the token cannot see GitHub Actions', async () => {
  const { p, hub, pull } = await shipped();
  const hideChecks = () => hub.failNext(403, /check-runs/, 'Resource not accessible by personal access token');
  hideChecks();
  expect(exits(await sync(p), 0).out).toMatch(/GitHub Actions are not seen.*gh auth login/);
  hideChecks();
  const watch = p.start(['ship', '--watch']);
  await until('the warning', () => watch.out.includes('GitHub Actions are not seen'));
  hub.merge(pull);
  exits(await watch.ended, 0);
});

ghTest(
  '--watch gives up after five follow-ups in a row, and when the request is closed',
  { timeout: 300_000 },
  async () => {
    const { p, hub, pull, tip } = await shipped(Array.from({ length: 5 }, () => WORK).flat());
    const watch = p.start(['ship', '--watch'], { ms: 280_000 });
    const failed = new Set<string>();
    const failEachPush = () => {
      if (!failed.has(tip())) failed.add(hub.check({ sha: tip(), conclusion: 'failure' }).head_sha);
      return watch.child.exitCode !== null;
    };
    await until('the end', failEachPush, 280_000);
    expect([(await watch.ended).code, p.calls().length]).toEqual([4, 12]);
    hub.close(pull);
    expect(exits(await p.cli(['ship', '--watch']), 4).out).toContain('closed');
  },
);

ghTest('an issue is the task; unfinished work is a draft until it is done; a refusal is not a ship', async () => {
  const p = project({ config: 'CHECK_TEST=true', steps: [{ ...STOP, sh: COMMIT }, next('testing'), DONE] });
  const hub = await github(p);
  const { number } = hub.addIssue({ title: 'Totals lose a cent', body: 'On the receipt.' });
  const run = () => p.cli(['run', '--issue', `#${number}`, '--workflow', 'quick']);
  exits(await run(), 4);
  expect(p.calls()[0]!.prompt).toMatch(/> Totals lose a cent[^]*> On the receipt/);
  hub.failNext(502, /^POST/);
  exits(await p.cli(['ship']), 1);
  expect(read(p.dir('1-totals-lose-a-cent'), '_events.jsonl')).not.toContain('"shipped"');
  exits(await p.cli(['ship']), 0);
  expect(hub.pulls).toMatchObject([{ draft: true, body: expect.stringContaining(`Closes #${number}`) }]);
  exits(await run(), 0);
  exits(await p.cli(['ship']), 0);
  expect(hub.pulls).toMatchObject([{ draft: false }]);
});

ghTest('a branch on top of one that was merged goes into what that went into', async () => {
  const { p, hub, pull } = await shipped([next('testing', 'touch second.txt'), DONE]);
  exits(await p.cli(['run', '--session', 'second', '--base', 'task', '--workflow', 'quick', '--task', 'More']), 0);
  p.sh('git -C ../origin.git update-ref refs/heads/main task');
  Object.assign(pull, { state: 'closed', merged_at: new Date().toISOString() });
  exits(await p.cli(['ship', 'second']), 0);
  expect(hub.pulls[1]!.base.ref).toBe('main');
});

test('on GitLab, the push opens the merge request', async () => {
  const p = project({ config: 'CHECK_TEST=true', steps: WORK });
  await github(p, { host: 'gitlab.localhost' });
  p.env.GH_HOST = undefined;
  const hook = `#!/bin/sh\nenv | grep ^GIT_PUSH_OPTION_ > "${p.top}/options"; echo https://gitlab.localhost/acme/shop/-/merge_requests/7`;
  fs.writeFileSync(`${p.root}/origin.git/hooks/post-receive`, hook, { mode: 0o755 });
  p.sh('git -C ../origin.git config receive.advertisePushOptions true');
  exits(await quick(p), 0);
  expect(exits(await p.cli(['ship']), 0).out).toMatch(/Merge request: \S+\/7$/m);
  for (const option of ['create', 'target=main', 'title=Feature shipped']) {
    expect(read(p.top, 'options')).toContain(`=merge_request.${option}\n`);
  }
});

test('revise restores an archived session and starts at implementation, with the approved acceptance', async () => {
  const p = project({
    steps: [next('testing', 'echo 429 > limit.txt'), DONE, next('testing', 'echo 200 > limit.txt'), DONE],
  });
  writeFiles(p.top, { 'plan.md': '## Acceptance\n- `grep -q 429 limit.txt`\n' });
  exits(await quick(p, '--plan', `${p.top}/plan.md`), 0);
  exits(await p.cli(['archive']), 0);
  expect(exits(await p.cli(['revise', 'task', 'Be friendlier']), 0).out).toContain('Restored');
  expect(JSON.parse((await p.cli(['list', '--json', '--state', 'stopped'])).stdout)).toMatchObject([
    { verified: null },
  ]);
  expect(exits(await p.run(), 4).out).toContain('acceptance-1');
  expect([p.phases()[2], p.calls()[2]!.prompt]).toEqual(['implementation', expect.stringContaining('> Be friendlier')]);
});

test('a merge that would be red is refused, and sync has it mended', async () => {
  const steps = [next('testing', 'echo app.txt > new.list'), DONE, next('testing', 'echo core.txt > new.list'), DONE];
  const p = project({ config: 'CHECK_TEST=cat *.list | xargs ls', steps });
  exits(await quick(p), 0);
  p.sh('git mv app.txt core.txt; git commit -qam rename');
  expect(exits(await p.cli(['ship', '--merge']), 1).out).toContain('merged with main, it fails');
  exits(await sync(p), 0);
  exits(await p.cli(['ship', '--merge']), 0);
  expect([read(p.repo, 'new.list'), (await p.status()).verified]).toEqual(['core.txt\n', true]);
});

test('an empty branch is not shipped, and --merge works in a bare repository', async () => {
  const setup = 'git init -q ../seed; git -C ../seed commit -q --allow-empty -m start; git clone -q --bare ../seed .';
  const p = project({ setup, config: 'CHECK_TEST=true', steps: [next('testing'), DONE, ...WORK] });
  exits(await quick(p), 0);
  expect(exits(await p.cli(['ship', '--merge']), 1).out).toContain('nothing to ship');
  exits(await p.cli(['revise', 'Do it']), 0);
  exits(await p.run(), 0);
  exits(await p.cli(['ship', '--merge']), 0);
  expect(p.sh('git rev-parse main')).toBe(p.sh('git rev-parse task'));
});

test('a pointer to a submodule commit that was never pushed is not shipped', async () => {
  const p = project({
    steps: [next('testing', 'git -C lib commit -q --allow-empty -m more; git commit -qam bump'), DONE],
  });
  p.sh(`git config --global protocol.file.allow always; git clone -q --bare . ../lib.git
    git submodule -q add "$PWD/../lib.git" lib; git commit -qm lib; git push -q origin main`);
  exits(await quick(p), 0);
  expect(exits(await p.cli(['ship']), 1).out).toContain('submodule lib');
  p.sh('git -C lib push -q origin HEAD:refs/heads/more', p.calls()[0]!.cwd);
  exits(await p.cli(['ship']), 0);
});

test('open starts a shell or an agent in the worktree', async () => {
  const p = project({ env: { SHELL: '/bin/pwd' } });
  exits(await p.cli(['new', 'task', '--task', 'Add it']), 0);
  const { workdir, path } = await p.status();
  expect(
    exits(await p.cli(['open']), 0)
      .out.trim()
      .split('\n')
      .at(-1),
  ).toBe(workdir);
  await p.cli(['open', '--agent']);
  expect(p.calls()).toMatchObject([{ cwd: workdir, prompt: expect.stringContaining(`session in ${path}`) }]);
});
