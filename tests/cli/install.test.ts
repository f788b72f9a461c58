import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { findProgram } from '../../src/base/paths.ts';
import { install, uninstall } from '../../src/cli/install.ts';
import { read, tempFolder, writeFiles } from '../support/project.ts';

const world = vi.hoisted(() => ({ checkout: '', said: [] }));
vi.mock('../../src/cli/output.ts', () => ({ say: (text) => world.said.push(text) }));
vi.mock('../../src/base/paths.ts', async (original) => ({
  ...(await original()),
  get PACKAGE_ROOT() {
    return world.checkout;
  },
  get OWN_BIN() {
    return `${world.checkout}/dist/samocode.js`;
  },
}));

const ROOT = path.resolve(import.meta.dirname, '../..');
const [BASH, DIRNAME] = ['bash', 'dirname'].map(findProgram);
const LINKS = {
  '.agents/skills/planning': 'skills/planning',
  '.claude/agents/samocode-done.md': 'agents/done.md',
  '.claude/commands/dive.md': 'commands/dive.md',
  '.claude/skills/planning': 'skills/planning',
  '.local/bin/samocode': 'dist/samocode.js',
};
let top, home;

beforeEach(() => {
  top = tempFolder();
  home = `${top}/my home`;
  world.checkout = writeFiles(`${top}/my checkout`, {
    'dist/samocode.js': 'console.log("ran", process.argv[2])',
    'skills/planning/SKILL.md': '',
    'skills/.DS_Store': '',
    'commands/dive.md': '',
    'agents/done.md': '',
  });
  fs.chmodSync(`${world.checkout}/dist/samocode.js`, 0o755);
  for (const name of ['install.sh', 'uninstall.sh']) fs.copyFileSync(`${ROOT}/${name}`, `${world.checkout}/${name}`);
  for (const dir of [home, `${top}/bin`]) fs.mkdirSync(dir);
  fs.symlinkSync(process.execPath, `${top}/bin/node`);
  fs.symlinkSync(DIRNAME, `${top}/bin/dirname`);
  const env = { HOME: home, PATH: `${top}/bin`, SHELL: '/bin/zsh', XDG_STATE_HOME: '', CLAUDE_CONFIG_DIR: '' };
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
});
afterEach(() => void vi.unstubAllEnvs());

function said(action) {
  world.said = [];
  action();
  return world.said.join('\n');
}

/** Everything in the home, without following links. */
function entries(dir = '') {
  return fs.readdirSync(`${home}/${dir}`, { withFileTypes: true }).flatMap((entry) => {
    const name = path.join(dir, entry.name);
    return entry.isDirectory() ? [name, ...entries(name)] : [name];
  });
}

function links() {
  const names = entries().filter((name) => fs.lstatSync(`${home}/${name}`).isSymbolicLink());
  return Object.fromEntries(
    names.map((name) => [name, path.relative(world.checkout, fs.readlinkSync(`${home}/${name}`))]),
  );
}

function link(target, name) {
  fs.mkdirSync(path.dirname(`${home}/${name}`), { recursive: true });
  fs.rmSync(`${home}/${name}`, { force: true });
  fs.symlinkSync(target, `${home}/${name}`);
}

function moveCheckout() {
  fs.renameSync(world.checkout, `${top}/moved`);
  world.checkout = `${top}/moved`;
}

describe('install', () => {
  test('links the command, skills, commands and agents, and can be run twice', () => {
    const first = said(install);
    expect(first).toContain('1 skill, 1 command and 1 agent');
    expect(said(install)).toBe(first);
    expect(links()).toEqual(LINKS);
  });

  test('says how to extend the PATH only where that is needed', () => {
    expect(said(install)).toMatch(/~\/\.zshrc.*\n {2}export PATH=/);
    vi.stubEnv('PATH', `${home}/.local/bin`);
    expect(said(install)).not.toContain('PATH');
    expect(links()).toEqual(LINKS);
  });

  test('links no command where the PATH already leads to this one', () => {
    fs.symlinkSync(`${world.checkout}/dist/samocode.js`, `${top}/bin/samocode`);
    expect(said(install)).not.toContain('PATH');
    expect(entries()).not.toContain('.local/bin');
  });

  test('names another samocode that would be run instead', () => {
    fs.writeFileSync(`${top}/bin/samocode`, '', { mode: 0o755 });
    vi.stubEnv('PATH', `${top}/bin:${home}/.local/bin`);
    expect(said(install)).toContain(`first on your PATH: ${top}/bin/samocode`);
  });

  test('honours CLAUDE_CONFIG_DIR', () => {
    vi.stubEnv('CLAUDE_CONFIG_DIR', `${home}/work`);
    install();
    expect(links()['work/commands/dive.md']).toBe('commands/dive.md');
    expect(entries()).not.toContain('.claude');
  });

  test('follows a moved checkout and drops the links of a removed skill', () => {
    writeFiles(world.checkout, { 'skills/old/SKILL.md': '' });
    install();
    moveCheckout();
    install();
    expect(links()['.claude/skills/old']).toBe('skills/old');
    fs.rmSync(`${world.checkout}/skills/old`, { recursive: true });
    install();
    expect(links()).toEqual(LINKS);
  });

  test('writes nothing into the checkout through a folder that the user linked whole', () => {
    link(`${world.checkout}/agents`, '.claude/agents');
    install();
    expect(fs.readdirSync(`${world.checkout}/agents`)).toEqual(['done.md']);
  });

  test('links nothing if it cannot keep a record', () => {
    writeFiles(home, { '.local/state': '' });
    expect(install).toThrow('ENOTDIR');
    expect(links()).toEqual({});
  });
});

describe.each([
  ['uninstall', () => said(uninstall)],
  [
    'uninstall.sh with no dist/',
    () => {
      fs.rmSync(`${world.checkout}/dist`, { recursive: true, force: true });
      return execFileSync(BASH, [`${world.checkout}/uninstall.sh`], { cwd: top, encoding: 'utf8' });
    },
  ],
])('%s', (_, remove) => {
  test('leaves the home as it was, and can be run twice', () => {
    fs.mkdirSync(`${home}/.claude/skills`, { recursive: true });
    install();
    install();
    expect(remove()).toContain('Removed 5 links');
    expect(remove()).toContain('Nothing to remove');
    expect(entries()).toEqual(['.claude', '.claude/skills']);
  });

  test('works after the checkout has moved, for every Claude folder installed to', () => {
    vi.stubEnv('XDG_STATE_HOME', `${home}/state`);
    install();
    vi.stubEnv('CLAUDE_CONFIG_DIR', `${home}/work`);
    install();
    moveCheckout();
    expect(remove()).toContain('Removed 8 links');
    expect(entries()).toEqual([]);
  });

  test('what was there before is reported by install and touched by neither', () => {
    writeFiles(home, { '.claude/commands/dive.md': 'mine', '.local/bin/samocode': 'mine', '.agents': 'mine' });
    link('/nowhere', '.claude/skills/planning');
    const before = [entries(), links()];
    expect(said(install).match(/^Skipped /gm)).toHaveLength(4);
    remove();
    expect([entries(), links()]).toEqual(before);
    expect(read(home, '.claude/commands/dive.md')).toBe('mine');
  });

  test('keeps what the user has added or replaced since', () => {
    install();
    writeFiles(home, { '.claude/agents/mine.md': '' });
    link(top, '.claude/skills/planning');
    expect(remove()).toContain(`Kept ${home}/.claude/skills/planning`);
    const kept = ['.claude', '.claude/agents', '.claude/agents/mine.md', '.claude/skills', '.claude/skills/planning'];
    expect(entries()).toEqual(kept);
  });

  test('a damaged record removes no link', () => {
    install();
    writeFiles(home, { '.local/state/samocode/installed.json': '{"li' });
    expect(remove()).toContain('Nothing to remove');
    expect(links()).toEqual(LINKS);
  });
});

describe('install.sh', () => {
  const run = () => spawnSync(BASH, ['../my checkout/install.sh'], { cwd: home, encoding: 'utf8' });
  function program(name, script) {
    fs.rmSync(`${top}/bin/${name}`, { force: true });
    fs.writeFileSync(`${top}/bin/${name}`, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }

  test('builds in the checkout and installs, from any folder', () => {
    program('npm', 'echo "$* in $PWD"');
    expect(run()).toMatchObject({ status: 0, stdout: `run build in ${world.checkout}\nran install\n` });
  });

  test('installs nothing if the build fails', () => {
    program('npm', 'exit 1');
    expect(run()).toMatchObject({ status: 1, stdout: '' });
  });

  test('refuses an old or missing Node', () => {
    program('node', 'echo v18.20.0');
    expect(run()).toMatchObject({ status: 2, stderr: expect.stringContaining('v18.20.0 is too old') });
    fs.rmSync(`${top}/bin/node`);
    expect(run()).toMatchObject({ status: 2, stderr: expect.stringContaining('Node was not found') });
  });
});
