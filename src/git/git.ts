// execa rather than simple-git, which hides exit codes, drops GIT_* variables and sleeps after a silent command.
import { AsyncLocalStorage } from 'node:async_hooks';
import { execa } from 'execa';
import { UserError } from '../base/errors.ts';
import { isFolder } from '../base/files.ts';
import { oneLine } from '../base/text.ts';
import { childEnvironment } from '../process/environment.ts';
import { signalProcess } from '../process/sweep.ts';

export interface GitOptions {
  input?: string;
  inputFile?: string;
  env?: Record<string, string | undefined>;
  timeoutMs?: number;
}

export interface GitResult {
  ok: boolean;
  stdout: string;
  /** What went wrong, in git's words. */
  problem: string;
}

const NO_HOOKS = ['-c', 'core.hooksPath=/dev/null', '-c', 'core.fsmonitor=false'];
const hooksOff = new AsyncLocalStorage<true>();

/** With `off`, no git command that `action` starts through this file runs a hook. */
export const withoutHooks = <T>(off: boolean, action: () => T): T => (off ? hooksOff.run(true, action) : action());

export async function tryGit(
  cwd: string,
  args: string[],
  { input, inputFile, env, timeoutMs = 1_800_000 }: GitOptions = {},
): Promise<GitResult> {
  // Detached, it has no terminal to prompt on, and a Ctrl+C meant for the worker does not reach it.
  const child = execa('git', [...(hooksOff.getStore() && args[0] !== 'config' ? NO_HOOKS : []), ...args], {
    cwd,
    env: childEnvironment({ GIT_OPTIONAL_LOCKS: '0', SSH_ASKPASS_REQUIRE: 'never', ...env }),
    extendEnv: false,
    detached: true,
    reject: false,
    ...(input === undefined ? { stdin: inputFile ? { file: inputFile } : 'ignore' } : { input }),
  });
  let timedOut = false;
  const timer = setTimeout(() => {
    timedOut = true;
    if (child.pid) signalProcess(-child.pid, 'SIGKILL');
    child.stdout.destroy();
    child.stderr.destroy();
  }, timeoutMs);
  const { failed, stdout, stderr, originalMessage } = await child;
  clearTimeout(timer);
  const problem = timedOut ? `no answer in ${timeoutMs / 1000} s` : stderr || stdout || originalMessage || '';
  return { ok: !failed, stdout: stdout || '', problem: oneLine(problem.slice(-1000), 1000) };
}

/** Without git-lfs, any command that reads or writes a large file fails, in words that name no fix. */
export const lfsFix = (problem: string) =>
  /git[- ]lfs/i.test(problem) ? 'This repository needs git-lfs: install or mend it' : undefined;

export async function git(cwd: string, args: string[], options?: GitOptions): Promise<string> {
  const { ok, stdout, problem } = await tryGit(cwd, args, options);
  if (ok) return stdout;
  const fix = lfsFix(problem);
  throw new UserError(`git ${args[0]} failed in ${cwd}: ${problem}${fix ? `\n${fix}.` : ''}`);
}

/** The output, or undefined if the command failed or printed nothing. */
export async function askGit(cwd: string, args: string[]): Promise<string | undefined> {
  const { ok, stdout } = await tryGit(cwd, args);
  return (ok && stdout) || undefined;
}

export const resolveCommit = (cwd: string, ref: string) =>
  askGit(cwd, ['rev-parse', '--verify', '--quiet', '--end-of-options', `${ref}^{commit}`]);
export const currentBranch = (cwd: string) => askGit(cwd, ['branch', '--show-current']);
export const branchExists = async (cwd: string, branch: string) =>
  Boolean(await resolveCommit(cwd, `refs/heads/${branch}`));
export const isAncestor = async (cwd: string, older: string, newer: string) =>
  (await tryGit(cwd, ['merge-base', '--is-ancestor', older, newer])).ok;
export const splitNul = (output: string) => output.split('\0').filter(Boolean);
export const shortRef = (ref: string) => ref.replace(/^refs\/(heads|remotes)\//, '');
export const shortCommit = (commit: string) => commit.slice(0, 7);

/**
 * Throws in git's own words if it cannot work here at all, as Apple's cannot until its licence is accepted. Call it
 * before blaming anything else for an empty answer.
 */
export async function requireWorkingGit(cwd: string): Promise<void> {
  const { ok, problem } = await tryGit(cwd, ['rev-parse', '--git-dir']);
  if (!ok) throw new UserError(`git does not work in ${cwd}: ${problem}`);
}

export async function requireIdentity(cwd: string): Promise<void> {
  if (!isFolder(cwd)) {
    throw new UserError(
      `The session's repository ${cwd} is gone. If it was moved, move it back or leave a symbolic link there.`,
    );
  }
  const known = await Promise.all(
    ['GIT_AUTHOR_IDENT', 'GIT_COMMITTER_IDENT'].map((name) => askGit(cwd, ['var', name])),
  );
  if (known.every(Boolean)) return;
  await requireWorkingGit(cwd);
  throw new UserError(
    'git has no identity to commit with. Set one: git config --global user.name "Your Name" && git config --global user.email you@example.com',
  );
}
