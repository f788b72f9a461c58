// execa rather than simple-git, which hides exit codes, drops GIT_* variables and sleeps after a silent command.
import { execa } from 'execa';
import { UserError } from '../base/errors.ts';
import { isFolder } from '../base/files.ts';
import { oneLine } from '../base/text.ts';
import { childEnvironment } from '../process/environment.ts';
import { signalProcess } from '../process/sweep.ts';

export interface GitOptions {
  input?: string;
  timeoutMs?: number;
}

export interface GitResult {
  ok: boolean;
  stdout: string;
  /** What went wrong, in git's words. */
  problem: string;
}

export async function tryGit(
  cwd: string,
  args: string[],
  { input, timeoutMs = 1_800_000 }: GitOptions = {},
): Promise<GitResult> {
  // Detached, it has no terminal to prompt on, and a Ctrl+C meant for the worker does not reach it.
  const child = execa('git', args, {
    cwd,
    env: childEnvironment({ GIT_OPTIONAL_LOCKS: '0', SSH_ASKPASS_REQUIRE: 'never' }),
    extendEnv: false,
    detached: true,
    reject: false,
    ...(input === undefined ? { stdin: 'ignore' } : { input }),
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

export async function git(cwd: string, args: string[], options?: GitOptions): Promise<string> {
  const { ok, stdout, problem } = await tryGit(cwd, args, options);
  if (!ok) throw new UserError(`git ${args[0]} failed in ${cwd}: ${problem}`);
  return stdout;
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
export const shortCommit = (commit: string) => commit.slice(0, 7);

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
  throw new UserError(
    'git has no identity to commit with. Set one: git config --global user.name "Your Name" && git config --global user.email you@example.com',
  );
}
