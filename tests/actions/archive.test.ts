import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { restoreSession } from '../../src/actions/archive.ts';
import { project, read, writeFiles } from '../support/project.ts';
import { DONE } from '../support/steps.ts';

test('archive --done takes the finished sessions that are old enough', async () => {
  const p = project({ steps: [DONE] });
  p.adopt('done');
  await p.run();
  await p.cli(['new', 'open']);
  const archive = async (...flags: string[]) => (await p.cli(['archive', ...flags])).out;
  expect(await archive('--done', '--older-than', '7d')).toContain('nothing to archive');
  expect(await archive('--done', '--older-than', 'soon')).toContain('such as 12h');
  expect(await archive('--done', '--dry-run')).toContain('Would archive task');
  expect(fs.readdirSync(p.worktrees)).toHaveLength(2);
  expect(await archive('--done')).toContain('Archived task');
  expect(fs.readdirSync(p.worktrees)).toEqual([path.basename(p.dir('open'))]);
});

test('ignored source files and a failed tear-down keep the worktree, until they are settled', async () => {
  const p = project({ config: 'SETUP_CMD=mkdir lib; echo made > lib/made.js\nTEARDOWN_CMD=test -e ~/may-stop' });
  p.sh(`printf 'lib/\\ndist/\\nnode_modules/\\n' > .gitignore; git add -A; git commit -qm ignore`);
  await p.cli(['new', 'task']);
  const { workdir } = await p.status();
  writeFiles(workdir, { 'lib/work.js': 'work', 'lib/run.log': '', 'dist/a.js': '', 'node_modules/a/index.js': '' });
  const archive = async () => (await p.cli(['archive', 'task'])).out;
  expect(await archive()).toContain('source files that git ignores (lib/work.js)');
  fs.rmSync(`${workdir}/lib/work.js`);
  expect(await archive()).toContain('TEARDOWN_CMD exited with code 1');
  writeFiles(p.home, { 'may-stop': '' });
  expect(await archive()).toContain('Removed the worktree');
  expect(fs.existsSync(workdir)).toBe(false);
});

test('a restored session has its streams and its work, and takes nothing from a namesake', async () => {
  const p = project();
  await p.cli(['new', 'task', '--task', 'First']);
  const [dir, { workdir }] = [p.dir(), await p.status()];
  const stream = '{"type":"assistant"}\n'.repeat(10_000);
  writeFiles(dir, { '_logs/0001-investigation-1.jsonl': stream });
  p.sh('echo old > old.txt; git add -A; git commit -qm old', workdir);
  await p.cli(['archive', 'task']);
  const archived = `${p.sessions}/_archive/${path.basename(dir)}`;
  expect(fs.readdirSync(`${archived}/_logs`)).toEqual(['0001-investigation-1.jsonl.gz']);
  expect((await p.cli(['new', 'task'])).out).toContain(`archived in ${archived}, and its work was on the branch task`);

  const restored = await restoreSession(archived);
  expect(read(restored.dir, '_logs/0001-investigation-1.jsonl')).toBe(stream);
  await p.cli(['run', restored.dir]);
  expect(p.calls()[0]!.cwd).not.toBe(workdir);
  expect(read(p.calls()[0]!.cwd, 'old.txt')).toBe('old\n');
});
