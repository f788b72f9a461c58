import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../src/base/paths.ts';
import { project, read, tempFolder, until, writeFiles } from '../support/project.ts';

const filesIn = (dir: string) => fs.readdirSync(dir, { recursive: true, encoding: 'utf8' }).sort();

test('piped, the demo passes both gates, catches an early claim and ends verified', async () => {
  const tmp = tempFolder();
  const p = project({ config: false, env: { TMPDIR: tmp } });
  fs.rmSync(`${p.home}/.gitconfig`);
  const { code, out } = await p.cli(['demo']);

  expect(code, out).toBe(0);
  const story = [
    'The agent here is scripted',
    'Q1 answered automatically',
    'Q2 answered automatically: Approve',
    'test FAILED',
    'strike',
    'test ok \\(3 passing\\)',
    '\\[5\\] testing',
    'Verified: 2 checks passed',
    '[0-9a-f]{7} Hand out the leftover cents',
    '3 passing \\(baseline 2\\)',
    'Does a test show the change\\?\\W+Yes: without the change, 1 test fails',
  ];
  expect(out).toMatch(new RegExp(story.join('.*'), 's'));
  expect(out.trimEnd().split('\n').at(-1)).toMatch(/samocode(\.js)?'? run --task "/);
  expect(out).not.toContain('\x1b');

  const repo = path.join(tmp, fs.readdirSync(tmp)[0]!, 'bills');
  const shares = `node -e 'import("./split.js").then(({ split }) => console.log(split(1001, 3).join()))'`;
  expect(p.sh(shares, repo)).toBe('333,333,333');
  expect(p.sh(`git checkout -q --detach lost-cents; ${shares}`, repo)).toBe('334,334,333');
  expect(() => p.sh('git checkout -q lost-cents~1; node --test', repo)).toThrow(/node --test/);
  expect(filesIn(p.home)).toEqual([]);
  expect(p.calls()).toEqual([]);
});

test("the person's settings, environment and git configuration do not reach the demo", async () => {
  const p = project({ config: 'CHECK_PROJECT=false\nSETUP_CMD=false' });
  const tmp = path.join(p.root, 'tmp');
  fs.mkdirSync(tmp);
  writeFiles(p.home, {
    '.gitconfig': `[commit]\ngpgsign = true\n[gpg]\nprogram = false\n[core]\nhooksPath = ${p.home}/hooks\n`,
    '.config/samocode/.env': 'CHECK_PERSONAL=false\nSAMOCODE_MAX_ITERATIONS=1\n',
    'hooks/pre-commit': '#!/bin/sh\nexit 1\n',
  });
  fs.chmodSync(`${p.home}/hooks/pre-commit`, 0o755);
  const checkout = writeFiles(tempFolder(), { 'src/index.ts': '', '.env': 'CHECK_CHECKOUT=false\nnot a setting\n' });
  for (const name of ['package.json', 'dist', 'workflow.md', 'agents', 'skills', 'workflows']) {
    fs.cpSync(path.join(PACKAGE_ROOT, name), path.join(checkout, name), { recursive: true });
  }
  const before = filesIn(p.home);

  const out = p.sh(
    `TMPDIR=${tmp} CHECK_TEST=false SAMOCODE_PROVIDER_PLANNING=claude SAMOCODE_MAX_COST=0.01 GIT_BRANCH_PREFIX=me/ \
    SESSIONS_DIR=${p.sessions} MAIN_REPO=${p.repo} BASE_BRANCH=develop TELEGRAM_BOT_TOKEN=dummy GIT_DIR=${p.repo}/.git \
    XDG_CONFIG_HOME=${p.home}/.config XDG_STATE_HOME=${p.home}/state GIT_CONFIG_GLOBAL=${p.home}/.gitconfig \
    node ${checkout}/dist/samocode.js demo 2>&1`,
  );

  expect(out).toContain('Verified: 2 checks passed');
  expect(out).not.toContain('Warning');
  expect(filesIn(p.home)).toEqual(before);
  expect([p.calls(), filesIn(p.sessions), p.sh('git branch')]).toEqual([[], [], '* main']);
  expect([`${checkout}/logs`, `${p.top}/logs`].filter((dir) => fs.existsSync(dir))).toEqual([]);
});

test('SIGTERM ends the worker along with the demo', async () => {
  const tmp = tempFolder();
  const demo = project({ env: { TMPDIR: tmp } }).start(['demo']);
  await until('the first iteration', () => demo.out.includes('[1] investigation'));
  demo.child.kill('SIGTERM');

  expect((await demo.ended).code).toBe(143);
  const events = filesIn(tmp).find((file) => file.endsWith('_events.jsonl'))!;
  expect(read(tmp, events)).toContain('Ended by SIGTERM');
});

test('without git, or without a temporary folder, the demo names the cause and leaves nothing', async () => {
  const tmp = tempFolder();
  const p = project({ env: { TMPDIR: tmp } });
  const nowhere = await p.cli(['demo'], { env: { TMPDIR: `${tmp}/missing` } });
  expect(nowhere).toMatchObject({ code: 2, out: expect.stringMatching(/^samocode: .*fix TMPDIR\.\n$/) });

  const gitless = await p.cli(['demo'], { env: { PATH: tmp } });
  expect(gitless).toMatchObject({ code: 2, out: expect.stringMatching(/^samocode: git is not installed.*\n$/) });
  expect(filesIn(tmp)).toEqual([]);
});
