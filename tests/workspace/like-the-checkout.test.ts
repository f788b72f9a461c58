import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { findProgram } from '../../src/base/paths.ts';
import { withScratchCheckout } from '../../src/git/scratch.ts';
import { Session, withWorkspace } from '../../src/session/session.ts';
import { sessionEnvironment } from '../../src/workspace/environment.ts';
import { workspaceNotes } from '../../src/workspace/notes.ts';
import { watchShared } from '../../src/workspace/shared.ts';
import { type Project, project, read, type StartOptions, writeFiles } from '../support/project.ts';

async function create(
  p: Project,
  args: string[] = [],
  { name = 'task', ...options }: StartOptions & { name?: string } = {},
) {
  const { code, out } = await p.cli(['new', name, ...args], options);
  expect(code, out).toBe(0);
  const session = withWorkspace(new Session(p.dir(name)));
  return { out, session, workdir: session.state.workspace.workdir };
}

test('agent settings, listed files and hooks come along, and none is committed', async () => {
  const p = project();
  p.sh(
    `printf '.claude/\\n*.local\\n' > .gitignore; git add -A; git commit -qm ignore; git config core.hooksPath .husky/_`,
  );
  writeFiles(p.repo, {
    '.claude/settings.local.json': '{}',
    '.claude/worktrees/other/file': '',
    'CLAUDE.local.md': 'Never deploy.',
    '.worktreeinclude': '*.local\n!skip.local\n',
    'deep/a.local': 'a',
    'skip.local': '',
    '.husky/_/.gitignore': '*',
    '.husky/_/pre-commit': '#!/bin/sh\necho the hook ran; exit 1\n',
  });
  p.sh('chmod +x .husky/_/pre-commit');
  const { workdir } = await create(p);
  const wanted = ['.claude/settings.local.json', 'CLAUDE.local.md', 'deep/a.local'];
  const has = (file: string) => fs.existsSync(path.join(workdir, file));
  expect([...wanted, '.claude/worktrees', 'skip.local'].filter(has)).toEqual(wanted);
  expect(p.sh('git status --porcelain', workdir)).toBe('');
  expect(p.sh('git commit --allow-empty -m try 2>&1 || true', workdir)).toBe('the hook ran');
});

test('copied links stay links, and none leads into the main checkout', async () => {
  const p = project({ config: 'COPY_FILES=.env,tools,shared' });
  writeFiles(p.root, { 'outside/data': 'outside' });
  writeFiles(p.repo, { '.env.local': 'secret', 'tools/lib/run.js': 'run' });
  p.sh('ln -s "$PWD/.env.local" .env; ln -s lib/run.js tools/run; ln -s lib tools/lib64; ln -s ../outside shared');
  const { workdir } = await create(p);
  const links = ['.env', 'tools/run', 'tools/lib64', 'shared'].map((file) => fs.readlinkSync(path.join(workdir, file)));
  expect(links).toEqual(['.env.local', 'lib/run.js', 'lib', `${p.root}/outside`]);
  expect(read(workdir, '.env')).toBe('secret');
  expect(p.sh('git status --porcelain', workdir)).toBe('');
});

test.skipIf(!findProgram('git-crypt'))(
  'git-crypt files are readable in a worktree and a scratch checkout',
  async () => {
    const p = project();
    p.sh(`git-crypt init; echo 'key filter=git-crypt diff=git-crypt' > .gitattributes; echo plain > key
    git add -A; git commit -qm secret`);
    const { workdir } = await create(p);
    expect(read(workdir, 'key')).toBe('plain\n');
    expect(p.sh('git status --porcelain --branch', workdir)).toBe('## task');
    const scratch = `${p.top}/scratch`;
    expect(await withScratchCheckout(p.repo, scratch, 'main', async () => read(scratch, 'key'))).toBe('plain\n');
  },
);

test('variables that lead into another checkout lead into this one', async () => {
  const p = project();
  const { session, workdir, out } = await create(p, [], { env: { VIRTUAL_ENV: `${p.repo}/.venv` } });
  expect(out).toContain('VIRTUAL_ENV is in another checkout');
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('PYTHONPATH', `${p.repo}/src:${p.repo}-other:${workdir}/lib`);
  vi.stubEnv('VIRTUAL_ENV', `${p.repo}/.venv`);
  expect(sessionEnvironment(session, '/scratch')).toStrictEqual({
    PYTHONPATH: `/scratch/src:${p.repo}-other:/scratch/lib`,
    VIRTUAL_ENV: undefined,
    SAMOCODE_SESSION: session.id,
    SAMOCODE_PORT: String(session.state.port),
  });
});

test("a package's commands run in it, wherever the session is carried on from", async () => {
  const p = project({ config: false });
  writeFiles(p.repo, {
    '.samocode': 'TEARDOWN_CMD=echo root > ~/down',
    'packages/billing/.samocode': 'SETUP_CMD=pwd > ~/up\nTEARDOWN_CMD=pwd > ~/down',
    'packages/billing/src/index.js': '',
  });
  p.sh('git add -A; git commit -qm packages');
  const { code } = await p.cli(['new', 'task', '--task', 'Tidy'], { cwd: `${p.repo}/packages/billing/src` });
  expect(code).toBe(0);
  const { path: dir, workdir } = await p.status();
  expect(workspaceNotes(withWorkspace(new Session(dir)))[0]).toMatch(/`packages\/billing`.*checks run there/);
  expect((await p.cli(['run', 'task', '--dry-run'])).out).toContain('packages/billing/.samocode');
  await p.cli(['archive', 'task']);
  expect([read(p.home, 'up'), read(p.home, 'down')]).toEqual(Array(2).fill(`${workdir}/packages/billing\n`));
});

test('BASE_BRANCH follows the remote, and --base says that it is behind', async () => {
  const p = project({ config: 'BASE_BRANCH=main' });
  p.sh('git clone -q origin.git other; cd other; git commit -q --allow-empty -m newer; git push -q', p.root);
  expect(p.sh('git log -1 --format=%s', (await create(p)).workdir)).toBe('newer');
  const { out, workdir } = await create(p, ['--base', 'main'], { name: 'mine' });
  expect(out).toContain('main is behind origin/main');
  expect(p.sh('git log -1 --format=%s', workdir)).toBe('start');
});

test('a port that another session holds is passed over', async () => {
  const p = project();
  const first = (await create(p)).session;
  const second = (await create(p, [], { name: 'second' })).session;
  second.record({ type: 'ports.set', port: first.state.port! });
  await p.cli(['run', 'second', '--task', 'Serve']);
  const port = Number(p.calls()[0]!.env.SAMOCODE_PORT);
  expect(port).toBe(second.refresh().port);
  expect(Math.abs(port - first.state.port!)).toBeGreaterThanOrEqual(10);
});

test('attachments are copied, and other files that the worktree lacks are pointed out', async () => {
  const p = project();
  const image = Buffer.from([0x89, 0x50, 0, 0xff]);
  writeFiles(p.repo, { 'mock.png': image, 'my spec.md': 'spec', 'old/mock.png': 'other' });
  const attach = ['mock.png', 'old/mock.png', 'mock.png'].flatMap((file) => ['--attach', `${p.repo}/${file}`]);
  expect((await p.cli(['new', 'task', '--attach', 'nowhere.png'])).code).toBe(2);
  expect(fs.readdirSync(p.sessions)).toEqual([]);
  const { out, session } = await create(p, ['--task', 'Make app.txt like mock.png, as "my spec.md" says.', ...attach]);
  expect(fs.readdirSync(`${session.dir}/_attachments`).sort()).toEqual(['mock-2.png', 'mock.png']);
  expect(fs.readFileSync(`${session.dir}/_attachments/mock.png`)).toEqual(image);
  expect(out).toContain('The task names my spec.md, which');
  const notes = workspaceNotes(session).join('\n');
  expect(notes).toContain(`${session.dir}/_attachments/mock.png`);
  expect(notes).toContain(`${p.repo}/my spec.md`);
});

test("a backlog item's attachment outlives the original, and reaches the session", async () => {
  const p = project();
  writeFiles(p.root, { 'trace.log': 'trace' });
  await p.cli(['backlog', 'add', 'task', '--task', 'Fix it', '--attach', 'trace.log']);
  fs.rmSync(`${p.root}/trace.log`);
  await p.cli(['backlog', 'run']);
  expect(read(p.dir(), '_attachments/trace.log')).toBe('trace');
});

test("changes to the person's stash, files and commit are noticed, with a way back that works", async () => {
  const p = project({ folder: 'a $b `c`' });
  const { session, workdir } = await create(p);
  p.sh(`echo idea >> app.txt; git stash -q -m 'my $idea'; echo draft > app.txt`);
  const quiet = await watchShared(session);
  p.sh('echo work > work.txt; git add -A; git commit -qm work', workdir);
  expect(await quiet()).toEqual([]);

  const state = () => p.sh('git stash list --format="%H %gs"; git rev-parse HEAD');
  const [before, look] = [state(), await watchShared(session)];
  p.sh('git stash drop -q', workdir);
  p.sh('git checkout -q .; git commit -q --allow-empty -m stray');
  const [stash, commit, files] = (await look()).map(({ person }) => person);
  for (const text of [stash, commit]) p.sh(/git -C .*/.exec(text!)![0]);
  expect(state()).toBe(before);
  expect(read(/from before are in (.*)/.exec(files!)![1]!, 'app.txt')).toBe('draft\n');
});

test('a git that cannot run is quoted', async () => {
  const p = project();
  writeFiles(p.top, { 'bin/git': '#!/bin/sh\necho "You have not agreed to the Xcode license" >&2; exit 69\n' });
  p.sh(`chmod +x ../../bin/git`);
  for (const args of [
    ['run', '--task', 'x'],
    ['new', 'x'],
  ]) {
    const { code, out } = await p.cli(args, { env: { PATH: `${p.top}/bin:${process.env.PATH}` } });
    expect([code, out]).toEqual([2, expect.stringContaining('Xcode license')]);
  }
});
