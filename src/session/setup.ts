import fs from 'node:fs';
import path from 'node:path';
import { glob } from 'tinyglobby';
import { UserError } from '../base/errors.ts';
import { isFolder, isInside } from '../base/files.ts';
import { globMatcher } from '../base/globs.ts';
import type { Settings } from '../config/settings.ts';
import { fetchExtras } from '../git/extras.ts';
import type { Change } from '../git/status.ts';
import { addWorktree, hasWorktree, withRepoLock } from '../git/worktree.ts';
import { describeExit, outputTail, shellCommand, succeeded } from '../process/shell.ts';
import { supervise } from '../process/supervise.ts';
import { type Code, readCode } from './code.ts';
import type { Workspace } from './events.ts';
import { markMade } from './made.ts';
import type { Session } from './session.ts';

/** What running a command for a session takes. */
export interface Runner {
  session: Session;
  settings: Settings;
  marker: string;
  signal: AbortSignal;
  /** Shows what is going on right now. */
  onAction: (action: string) => void;
}

export function isSetUp({ state: { workspace, setUp } }: Session): boolean {
  return workspace!.owned ? setUp && hasWorktree(workspace!.workdir) : isFolder(workspace!.workdir);
}

async function copyFiles({ session, settings }: Runner, repo: string, workdir: string): Promise<void> {
  for (const pattern of settings.copyFiles) {
    const ignore = ['**/.git/**', ...(pattern.includes('node_modules') ? [] : ['**/node_modules/**'])];
    const found = (await glob(pattern, { cwd: repo, dot: true, ignore })).filter((file) =>
      isInside(repo, path.resolve(repo, file)),
    );
    if (found.length === 0) session.warn(`COPY_FILES: nothing in ${repo} matches ${pattern}.`);
    for (const file of found) {
      fs.cpSync(path.join(repo, file), path.join(workdir, file), { force: false, dereference: true });
    }
  }
}

/** Keeps out of git any copy that set-up did not see: in an adopted worktree, or one that `.gitignore` used to cover. */
export async function hideCopies({ session, settings }: Runner, code: Code): Promise<Code> {
  const { repo, owned } = session.state.workspace!;
  const isListed = globMatcher(settings.copyFiles);
  const isCopy = (change: Change) =>
    change.kind === 'untracked' && isListed(change.path) && fs.existsSync(path.join(repo!, change.path));
  const work = code.leftovers.filter((change) => !owned || !isCopy(change));
  if (work.length === code.leftovers.length) return code;
  await markMade(session, work, isListed);
  return readCode(session);
}

async function runSetupCommand(
  { session, settings, marker, signal, onAction }: Runner,
  workdir: string,
): Promise<void> {
  if (!settings.setupCommand) return;
  onAction(`Setting up: ${settings.setupCommand}`);
  const log = session.file('logs', `setup-${session.state.seq}.log`);
  const exit = await supervise({
    ...shellCommand(settings.setupCommand),
    cwd: workdir,
    marker,
    signal,
    files: { stdout: log },
    limits: { totalMs: settings.checkTimeoutMs },
  });
  if (succeeded(exit) || signal.aborted) return;
  throw new UserError(
    `SETUP_CMD ${describeExit(exit)}: ${settings.setupCommand}\n${outputTail(log, 15)}\nFix it in .samocode and run again. The whole output is in ${log}`,
  );
}

async function restoreWorktree(session: Session, { repo, workdir, branch, baseCommit }: Workspace): Promise<void> {
  await withRepoLock(repo!, async () => {
    if (!hasWorktree(workdir)) await addWorktree(repo!, workdir, branch!, session.state.commit ?? baseCommit!);
  });
  if (session.state.setUp) {
    session.warn(`The worktree ${workdir} was deleted and has been restored from the branch ${branch}.`);
  }
}

/** Makes the worktree usable, restoring it first if it is gone. It is safe to repeat after a failure or a kill. */
export async function setUpWorkspace(runner: Runner): Promise<void> {
  const { session } = runner;
  const workspace = session.state.workspace!;
  const { repo, workdir } = workspace;
  if (!workspace.owned) {
    throw new UserError(`The working directory ${workdir} is gone. Put it back, or start a new session.`);
  }
  if (!hasWorktree(workdir)) await restoreWorktree(session, workspace);
  session.record({ type: 'setup.started' });
  for (const warning of await fetchExtras(repo!, workdir)) session.warn(warning);
  if (runner.settings.copyFiles.length || runner.settings.setupCommand) {
    // Until an agent has run, everything uncommitted is set-up's, also what a try that was killed left.
    const before = session.state.lastAttempt ? (await readCode(session)).leftovers : [];
    try {
      await copyFiles(runner, repo!, workdir);
      await runSetupCommand(runner, workdir);
    } finally {
      await markMade(session, before, globMatcher(runner.settings.copyFiles));
    }
  }
  if (!runner.signal.aborted) session.record({ type: 'setup.finished' });
}
