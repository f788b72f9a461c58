import { listSome } from '../base/text.ts';
import { writeAtomic } from '../base/files.ts';
import { describeExit, outputTail, succeeded } from '../process/shell.ts';
import { supervise } from '../process/supervise.ts';
import { type Code, readCode } from '../session/code.ts';
import type { CheckResult } from '../session/events.ts';
import type { Runner } from '../session/setup.ts';
import { ownResult } from './verify.ts';

/** Why this code is not simply the session's branch, if it is not. */
export function uncommitted(code: Code, branch: string | null): string | undefined {
  if (code.branch !== branch) {
    return `found the worktree on ${code.branch ?? 'a detached HEAD'}. The work must be on the branch ${branch}`;
  }
  return code.leftovers.length
    ? `found uncommitted changes in ${listSome(code.leftovers.map(({ path }) => path))}`
    : undefined;
}

/** With the person's hooks and signing, under a timeout and with no terminal, so neither can hang the worker. */
async function commit(
  { session, settings, marker, signal }: Runner,
  code: Code,
  message: string,
): Promise<CheckResult | undefined> {
  const [list, log] = ['paths', 'log'].map((ending) =>
    session.file('logs', `commit-${session.state.seq}.${ending}`),
  ) as [string, string];
  const unstaged = code.leftovers.filter(({ staged }) => !staged).map(({ path }) => `:(literal)${path}`);
  writeAtomic(list, unstaged.join('\0'));
  const add = ['add', '--all', `--pathspec-from-file=${list}`, '--pathspec-file-nul'];
  for (const args of [...(unstaged.length ? [add] : []), ['commit', '--quiet', '--message', message]]) {
    const exit = await supervise({
      file: 'git',
      args,
      cwd: session.state.workspace!.workdir,
      marker,
      signal,
      files: { stdout: log },
      limits: { totalMs: settings.checkTimeoutMs },
    });
    if (!succeeded(exit)) {
      return ownResult(
        'commit',
        `could not commit the work that was left: git ${args[0]} ${describeExit(exit)}`,
        outputTail(log),
      );
    }
  }
  return undefined;
}

/**
 * Commits what the agent left, in the session's own worktree only. Nothing is ever reset, cleaned or forced: if the
 * commit fails, the files stay and the failure holds the phase like a check.
 */
export async function commitLeftovers(
  runner: Runner,
  code: Code,
  message: string,
): Promise<{ code: Code; failure?: CheckResult }> {
  const { owned, branch } = runner.session.state.workspace!;
  if (!owned || !uncommitted(code, branch)) return { code };
  const conflicts = code.leftovers.filter(({ kind }) => kind === 'conflict').map(({ path }) => path);
  if (conflicts.length) {
    return { code, failure: ownResult('commit', `found unresolved conflicts in ${listSome(conflicts)}`) };
  }
  const nested = code.leftovers.filter(({ path }) => path.endsWith('/')).map(({ path }) => path);
  if (nested.length) {
    return {
      code,
      failure: ownResult(
        'commit',
        `found a git repository of its own in ${listSome(nested)}. Its files cannot be committed until its .git is removed`,
      ),
    };
  }
  if (code.branch !== branch) return { code, failure: ownResult('commit', uncommitted(code, branch)) };

  runner.onAction('Committing what was left');
  const failure = await commit(runner, code, message);
  const after = await readCode(runner.session);
  const problem = uncommitted(after, branch);
  return { code: after, failure: problem ? (failure ?? ownResult('commit', problem)) : undefined };
}
