// A throwaway home, repository and stand-in agent around the built `samocode` binary.
import { type ChildProcess, execFileSync, spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { OWN_BIN } from '../../src/base/paths.ts';
import { shellQuote } from '../../src/base/text.ts';
import { type Step, STOP } from './steps.ts';

export const COMMAND = [process.execPath, OWN_BIN] as const;
const STAND_IN = path.join(import.meta.dirname, 'stand-in-agent.mjs');
const GIT_CONFIG = '[user]\nname = Dev\nemail = dev@example.com\n[init]\ndefaultBranch = main\n';
const REPO_WITH_ORIGIN = `git init -q; mkdir tests; echo app > app.txt; echo test > tests/app.txt
  git add -A; git commit -qm start; git clone -q --bare . ../origin.git
  git remote add origin "$PWD/../origin.git"; git fetch -q; git remote set-head origin main`;

type Env = Record<string, string | undefined>;

export interface ProjectOptions {
  steps?: Step[];
  /** Extra `.samocode` text, or false for no file. */
  config?: string | false;
  env?: Env;
  /** Shell that builds the repository in place of the usual one. */
  setup?: string;
  folder?: string;
}

export interface StartOptions {
  cwd?: string;
  /** The process is killed after this long. */
  ms?: number;
  env?: Env;
}

export interface Result {
  /** The exit code, or the name of the signal. */
  code: number | string | null;
  /** stdout and stderr together. */
  out: string;
  stdout: string;
}

export interface Started {
  child: ChildProcess;
  out: string;
  stdout: string;
  ended: Promise<Result>;
}

/** One launch of the stand-in agent. */
export interface Call {
  provider: string;
  argv: string[];
  prompt: string;
  env: Env;
  pid: number;
  ppid: number;
  cwd: string;
  at: number;
}

export const read = (...parts: string[]) => fs.readFileSync(path.join(...parts), 'utf8');
export const edit = (file: string, change: (text: string) => string) => fs.writeFileSync(file, change(read(file)));

/** The process's entry in /proc, or what `ps` says where there is no /proc. Empty once it is gone. */
function inspect(pid: number, entry: string, psFlags: string[]): string {
  if (process.platform !== 'linux') return spawnSync('ps', [...psFlags, '-p', `${pid}`], { encoding: 'utf8' }).stdout;
  try {
    return read(`/proc/${pid}/${entry}`);
  } catch {
    return '';
  }
}

/** A zombie is not alive: in a container nothing may ever reap it. */
export const alive = (pid: number) => /^\s*[^ZX\s]/.test(inspect(pid, 'stat', ['-o', 'stat=']).replace(/^.*\)/s, ''));

type Falsy = false | 0 | '' | null | undefined;

export async function until<T>(what: string, probe: () => T | Falsy | Promise<T | Falsy>, ms = 45_000): Promise<T> {
  for (const end = Date.now() + ms; Date.now() < end; await sleep(50)) {
    const value = await probe();
    if (value) return value;
  }
  throw new Error(`Timed out waiting for ${what}`);
}

/** An empty folder, with links resolved, that is removed when the test ends. */
export function tempFolder(): string {
  const dir = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), 'samocode-')));
  onTestFinished(() => fs.rmSync(dir, { recursive: true, force: true, maxRetries: 5 }));
  return dir;
}

/** Writes a map of relative paths to contents, and returns the folder. */
export function writeFiles(dir: string, files: Record<string, string | Buffer>): string {
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(dir, name)), { recursive: true });
    fs.writeFileSync(path.join(dir, name), content);
  }
  return dir;
}

function startBinary(args: string[], { cwd, env, ms = 90_000 }: StartOptions): Started {
  const child = spawn(COMMAND[0], [COMMAND[1], ...args], { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] });
  const timer = setTimeout(() => child.kill('SIGKILL'), ms);
  const ended = new Promise<Result>((resolve, reject) => {
    const finish = () => resolve({ code: child.exitCode ?? child.signalCode, out: handle.out, stdout: handle.stdout });
    child.on('error', reject).on('close', finish);
    child.on('exit', () => {
      clearTimeout(timer);
      // `close` never comes while an orphan holds the pipes.
      setTimeout(finish, 1000).unref();
    });
  });
  const handle: Started = { child, out: '', stdout: '', ended };
  child.stdout.setEncoding('utf8').on('data', (text: string) => {
    handle.out += text;
    handle.stdout += text;
  });
  child.stderr.setEncoding('utf8').on('data', (text: string) => (handle.out += text));
  return handle;
}

/** Kills the process only while the pid still belongs to one started with this throwaway home. */
function killOwn(pid: number, home: string): boolean {
  if (!inspect(pid, 'environ', ['-Eww', '-o', 'command=']).includes(home)) return false;
  try {
    return process.kill(pid, 'SIGKILL');
  } catch {
    return false;
  }
}

const handMadeOverview = (name: string, workdir: string, phase: string) => `# Session: ${name}
Started: 01-08 10:00
Working Dir: ${workdir}

## Task
Add the feature.

## Status
Phase: ${phase}
Iteration: 3
Blocked: no
Last Action: Set up
Next: Carry on

## Flow Log
- [001 @ 01-08 10:00] Session created
`;

export function project({
  steps = [STOP],
  config = '',
  env: extraEnv,
  setup,
  folder = 'project',
}: ProjectOptions = {}) {
  const top = tempFolder();
  const root = path.join(top, folder);
  const [home, agent] = [`${top}/home`, `${top}/agent`];
  const [repo, sessions, worktrees] = [`${root}/repo`, `${root}/_sessions`, `${root}/worktrees`];
  for (const dir of [repo, sessions, worktrees]) fs.mkdirSync(dir, { recursive: true });
  writeFiles(home, { '.gitconfig': GIT_CONFIG });
  writeFiles(agent, { 'calls.jsonl': '', pids: '', 'steps.json': JSON.stringify(steps) });
  for (const name of ['claude', 'codex']) {
    const command = [process.execPath, STAND_IN, agent, name].map(shellQuote).join(' ');
    fs.writeFileSync(`${agent}/${name}`, `#!/bin/sh\nexec ${command} "$@"\n`, { mode: 0o755 });
  }
  const env: Env = {
    PATH: process.env.PATH,
    HOME: home,
    TZ: 'UTC',
    LANG: 'C.UTF-8',
    CLAUDE_PATH: `${agent}/claude`,
    CODEX_PATH: `${agent}/codex`,
    SAMOCODE_RETRY_DELAY: '0',
    SAMOCODE_LIMIT_MARGIN: '0',
    SAMOCODE_LOG_DIR: `${top}/logs`,
    // Off, even where the checkout's own .env has a token.
    TELEGRAM_BOT_TOKEN: '',
    ...extraEnv,
  };
  const sh = (script: string, cwd = repo) =>
    execFileSync('bash', ['-ec', script], { cwd, env, encoding: 'utf8', stdio: 'pipe' }).trim();
  sh(setup ?? REPO_WITH_ORIGIN);
  if (config !== false) {
    writeFiles(root, { '.samocode': `MAIN_REPO=${repo}\nWORKTREES=${worktrees}\nSESSIONS=${sessions}\n${config}\n` });
  }

  const lines = (file: string) => read(agent, file).split('\n').slice(0, -1);
  const calls = () => lines('calls.jsonl').map((line) => JSON.parse(line) as Call);
  const strays = () => lines('pids').filter(Boolean).map(Number);

  const started: Started[] = [];
  function start(args: string[], { cwd = config === false ? repo : root, ms, env: more }: StartOptions = {}) {
    const handle = startBinary(args, { cwd, ms, env: { ...env, ...more } });
    started.push(handle);
    return handle;
  }

  // These hooks run in reverse, so the processes are gone before the folder is removed.
  onTestFinished(async () => {
    for (const { child } of started) child.kill('SIGKILL');
    const pids = new Set([...calls().flatMap((call) => [call.ppid, call.pid]), ...strays()]);
    const killed = [...pids].filter((pid) => killOwn(pid, home));
    await Promise.allSettled(started.map(({ ended }) => ended));
    await until('the processes of the test to end', () => !killed.some(alive));
  });

  return {
    top,
    root,
    home,
    agent,
    repo,
    sessions,
    worktrees,
    env,
    sh,
    calls,
    /** Processes that a step started in the background and recorded with `echo $! >> $D/pids`. */
    strays,
    start,
    cli: (args: string[], options?: StartOptions) => start(args, options).ended,
    run: (...args: string[]) => start(['run', '--session', 'task', ...args]).ended,
    phases: () => calls().map((call) => call.env.SAMOCODE_PHASE),
    status: async (name = 'task') => JSON.parse((await start(['status', name, '--json']).ended).stdout),
    dir(name = 'task') {
      const entry = fs.readdirSync(sessions).find((found) => found.slice('YY-MM-DD-'.length) === name);
      if (!entry) throw new Error(`No session "${name}" in ${sessions}`);
      return path.join(sessions, entry);
    },
    /** A session folder and worktree made by hand, as the Python samocode leaves them. */
    adopt(phase: string, name = 'task') {
      const [dir, workdir] = [`${sessions}/26-01-08-${name}`, `${worktrees}/26-01-08-${name}`];
      sh(`git worktree add -q -b ${shellQuote(name)} ${shellQuote(workdir)}`);
      writeFiles(dir, { '_overview.md': handMadeOverview(name, workdir, phase) });
      return { dir, workdir };
    },
  };
}

export type Project = ReturnType<typeof project>;
