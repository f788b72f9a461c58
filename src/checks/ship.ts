import path from 'node:path';
import { execa } from 'execa';
import { EXIT, UserError } from '../base/errors.ts';
import { readText, writeAtomic } from '../base/files.ts';
import { findProgram } from '../base/paths.ts';
import { clip, oneLine, shellQuote } from '../base/text.ts';
import { defaultBranch, pickRemote } from '../git/base.ts';
import { currentBranch, resolveCommit, tryGit } from '../git/git.ts';
import { mergeBranch } from '../git/merge.ts';
import { readWorkingTree } from '../git/status.ts';
import { childEnvironment } from '../process/environment.ts';
import { newestDocument } from '../session/documents.ts';
import type { Project } from '../session/project.ts';
import type { Session } from '../session/session.ts';
import { uncommitted } from './leftovers.ts';
import { checkSession } from './on-demand.ts';
import { failures, failureWithOutput } from './results.ts';

export interface ShipOptions {
  merge?: boolean;
  signal: AbortSignal;
  /** Hears each step and its result. */
  tell: (line: string) => void;
}

interface Shipment {
  session: Session;
  repo: string;
  branch: string;
  /** The branch that the session started from, without a remote's name. */
  base: string;
  remote?: string;
  tell: ShipOptions['tell'];
}

const refuse = (message: string) => new UserError(message, EXIT.failed);

/** The summary document, or else the `done` signal's summary, then the proof. */
function pullRequest(session: Session): { title: string; bodyFile: string } {
  const name = newestDocument(session.dir, 'summary');
  const summary =
    (name && readText(path.join(session.dir, name))?.trim()) || session.state.done?.summary || session.name;
  const [heading = '', title = summary.split('\n', 1)[0]!] = /^# (.+)\n*/.exec(summary) ?? [];
  const bodyFile = session.file('logs', 'pull-request.md');
  // GitHub takes 65,536 characters.
  writeAtomic(
    bodyFile,
    `${clip(summary.slice(heading.length), 45_000)}\n\n#${clip(readText(session.file('proof')) ?? '', 20_000)}`,
  );
  return { title: oneLine(title, 100), bodyFile };
}

async function pushAndPropose({ session, repo, branch, base, remote, tell }: Shipment): Promise<void> {
  if (!remote) {
    throw refuse(`${repo} has no remote to push to. Add one with git remote add, or merge locally with --merge.`);
  }
  const { workdir } = session.state.workspace!;
  const pushed = await tryGit(
    workdir,
    ['push', '--set-upstream', remote, `refs/heads/${branch}:refs/heads/${branch}`],
    { timeoutMs: 600_000 },
  );
  if (!pushed.ok) {
    throw refuse(
      `Could not push ${branch} to ${remote}: ${pushed.problem} samocode never forces a push or asks for a password. Fix that and ship again.`,
    );
  }
  tell(`Pushed ${branch} to ${remote}.`);

  const target = (await resolveCommit(repo, `refs/remotes/${remote}/${base}`))
    ? base
    : await defaultBranch(repo, remote);
  const { title, bodyFile } = pullRequest(session);
  const args = [
    'pr',
    'create',
    '--head',
    branch,
    ...(target ? ['--base', target] : []),
    '--title',
    title,
    '--body-file',
    bodyFile,
  ];
  const byHand = `Open the pull request from ${branch} on your git host, with ${bodyFile} as its text, or run:\n  gh ${args.map(shellQuote).join(' ')}`;
  if (!findProgram('gh')) return tell(`gh is not installed. ${byHand}`);
  const env = childEnvironment({ GH_PROMPT_DISABLED: '1' });
  const { failed, stdout, stderr } = await execa('gh', args, {
    cwd: workdir,
    env,
    extendEnv: false,
    stdin: 'ignore',
    timeout: 120_000,
    reject: false,
  });
  if (!failed) return tell(`Pull request: ${stdout.trim()}`);
  tell(
    /already exists/i.test(stderr) ? oneLine(stderr, 500) : `gh could not open it: ${oneLine(stderr, 500)}\n${byHand}`,
  );
}

async function mergeLocally({ repo, branch, base, remote, tell }: Shipment): Promise<void> {
  const into = await currentBranch(repo);
  const wanted = (await resolveCommit(repo, `refs/heads/${base}`))
    ? base
    : ((remote && (await defaultBranch(repo, remote))) ?? into);
  if (!into || into !== wanted) {
    throw refuse(
      `${repo} is on ${into ?? 'a detached HEAD'}. Switch to ${wanted ?? 'a branch'} there, then ship again.`,
    );
  }
  const dirty =
    (await readWorkingTree(repo)).changes.some(({ kind }) => kind !== 'untracked') ||
    (await resolveCommit(repo, 'MERGE_HEAD'));
  if (dirty) throw refuse(`${repo} has uncommitted changes. Commit or stash them, then ship again.`);
  const problem = await mergeBranch(repo, branch);
  if (problem) {
    throw refuse(
      `Could not merge ${branch} into ${into}: ${problem}. ${repo} is as it was. Merge ${into} into ${branch} in the worktree, then ship again.`,
    );
  }
  tell(`Merged ${branch} into ${into}.`);
}

/** Pushes and opens a pull request, or merges locally, but only with green checks on the branch's current commit. */
export async function shipSession(
  session: Session,
  project: Project,
  { merge, signal, tell }: ShipOptions,
): Promise<void> {
  const release = session.lock();
  try {
    const { code, results, verified, text } = await checkSession(session, project, {
      signal,
      onAction: tell,
      fresh: false,
    });
    const { repo, branch, base, owned } = session.state.workspace!;
    if (!owned || !repo || !branch) {
      throw new UserError(`${session.name} has no branch of its own. Commit and push its work yourself.`);
    }
    const red = failures(results, session.state.waivers);
    if (red.length) {
      throw refuse(
        `${red.map(failureWithOutput).join('\n')}\nNot shipped. Fix that, or waive it: samocode check ${session.name} --waive ${red[0]!.name}`,
      );
    }
    const loose = uncommitted(code, branch);
    if (loose) throw refuse(`Not shipped: samocode ${loose}. Commit or remove that in the worktree, then ship again.`);
    tell(verified ? text : `Warning: ${text}`);
    if (!session.state.done) tell(`Warning: ${session.name} is not finished.`);

    const remote = await pickRemote(repo);
    const shipment = {
      session,
      repo,
      branch,
      remote,
      tell,
      base: remote && base?.startsWith(`${remote}/`) ? base.slice(remote.length + 1) : (base ?? ''),
    };
    await (merge ? mergeLocally(shipment) : pushAndPropose(shipment));
    session.record({ type: 'shipped', commit: code.commit!, how: merge ? 'merge' : 'push' });
  } finally {
    release();
  }
}
