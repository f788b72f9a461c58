import { writeAtomic } from '../base/files.ts';
import { listSome } from '../base/text.ts';
import { git } from '../git/git.ts';
import { diffSince } from '../git/status.ts';
import { describeExit, outputTail, succeeded } from '../process/shell.ts';
import { superviseIn } from '../sandbox/session.ts';
import type { WorkspaceSession } from '../session/session.ts';
import { type Code, readCode } from './changes.ts';
import { markGenerated } from './generated-files.ts';
import { describeRisks, type Risk, riskOfNewFile } from './risky-files.ts';
import type { Runner } from './runner.ts';

export interface CommitFailure {
  /** Completes "The worker …". */
  problem: string;
  tail?: string;
}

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
): Promise<CommitFailure | undefined> {
  const list = session.file('logs', `commit-${session.state.seq}.paths`);
  const log = session.file('logs', `commit-${session.state.seq}.log`);
  const unstaged = code.leftovers.filter(({ staged }) => !staged).map(({ path }) => `:(literal)${path}`);
  writeAtomic(list, unstaged.join('\0'));
  const add = ['add', '--all', `--pathspec-from-file=${list}`, '--pathspec-file-nul'];
  for (const args of [...(unstaged.length ? [add] : []), ['commit', '--quiet', '--message', message]]) {
    const job = {
      file: 'git',
      args,
      cwd: session.state.workspace.workdir,
      marker,
      signal,
      files: { stdout: log },
      limits: { totalMs: settings.checkTimeoutMs },
    };
    const exit = await superviseIn({ session, settings }, job.cwd, job, { commits: true });
    if (!succeeded(exit)) {
      const problem = `could not commit the work that was left: git ${args[0]} ${describeExit(exit)}`;
      return { problem, tail: outputTail(log) };
    }
  }
  return undefined;
}

/** Hides new files that do not belong on a branch from git. They stay in the worktree. */
async function withholdRisks(session: WorkspaceSession, code: Code): Promise<Code> {
  const { workdir } = session.state.workspace;
  const staged = code.leftovers.some(({ kind }) => kind === 'tracked') ? await diffSince(workdir, 'HEAD') : [];
  const added = new Set(staged.filter(({ status }) => status === 'added').map(({ path }) => path));
  const risks = new Map<string, Risk>();
  for (const { path, kind } of code.leftovers) {
    const risk = kind === 'untracked' || added.has(path) ? riskOfNewFile(workdir, path) : undefined;
    if (risk) risks.set(path, risk);
  }
  if (risks.size === 0) return code;
  const input = [...risks.keys()].filter((path) => added.has(path)).join('\0');
  if (input) await git(workdir, ['update-index', '--force-remove', '-z', '--stdin'], { input });
  await markGenerated(
    session,
    code.leftovers.filter(({ path }) => !risks.has(path)),
    () => true,
  );
  session.warn(`Left in the worktree and not committed: ${describeRisks([...risks.values()])}.`);
  return readCode(session);
}

/**
 * Commits what the agent left, in the session's own worktree only. Nothing is ever reset, cleaned or forced: if the
 * commit fails, the files stay and the failure holds the phase like a check.
 */
export async function commitLeftovers(
  runner: Runner,
  left: Code,
  message: string,
): Promise<{ code: Code; failure?: CommitFailure }> {
  const { owned, branch } = runner.session.state.workspace;
  const code = owned ? await withholdRisks(runner.session, left) : left;
  const loose = uncommitted(code, branch);
  if (!owned || !loose) return { code };
  const conflicts = code.leftovers.filter(({ kind }) => kind === 'conflict').map(({ path }) => path);
  if (conflicts.length) return { code, failure: { problem: `found unresolved conflicts in ${listSome(conflicts)}` } };
  const nested = code.leftovers.filter(({ path }) => path.endsWith('/')).map(({ path }) => path);
  if (nested.length) {
    const problem = `found a git repository of its own in ${listSome(nested)}. Its files cannot be committed until its .git is removed`;
    return { code, failure: { problem } };
  }
  if (code.branch !== branch) return { code, failure: { problem: loose } };

  runner.onAction('Committing what was left');
  const failure = await commit(runner, code, message);
  const after = await readCode(runner.session);
  if (!failure) {
    runner.session.record({ type: 'leftovers.committed', files: listSome(code.leftovers.map(({ path }) => path)) });
  }
  const problem = uncommitted(after, branch);
  return problem ? { code: after, failure: failure ?? { problem } } : { code: after };
}
