import fs from 'node:fs';
import path from 'node:path';
import { UserError } from '../base/errors.ts';
import { isFolder } from '../base/files.ts';
import { globMatcher } from '../base/globs.ts';
import type { Settings } from '../config/settings.ts';
import type { Change } from '../git/status.ts';
import { fetchExtras } from '../git/submodules-and-lfs.ts';
import { addWorktree, hasWorktree, withRepoLock } from '../git/worktree.ts';
import { describeExit, outputTail, shellCommand, succeeded } from '../process/shell.ts';
import { newMarker } from '../process/sweep.ts';
import { describeRefusals } from '../sandbox/refusals.ts';
import { isConfined, superviseIn } from '../sandbox/session.ts';
import type { OwnWorktree } from '../session/events.ts';
import type { Session, WorkspaceSession } from '../session/session.ts';
import { type Code, readCode } from './changes.ts';
import { copyPersonalFiles } from './copies.ts';
import { commandFolder, lostEnvironments, sessionEnvironment } from './environment.ts';
import { markGenerated } from './generated-files.ts';
import { findMissingFiles } from './missing-files.ts';
import { claimPorts } from './ports.ts';
import type { Runner } from './runner.ts';

export function isSetUp({ state: { workspace, setUp } }: WorkspaceSession): boolean {
  return workspace.owned ? setUp && hasWorktree(workspace.workdir) : isFolder(workspace.workdir);
}

/** Whether `COPY_FILES` covers a file. A package's patterns are relative to it. */
function listedFiles(session: WorkspaceSession, settings: Settings): (file: string) => boolean {
  const { workdir } = session.state.workspace;
  const folder = path.relative(workdir, commandFolder(session, workdir));
  const matches = globMatcher(settings.copyFiles);
  return (file) => matches(file) || matches(path.relative(folder, file));
}

/** Keeps out of git any copy that set-up did not see: in an adopted worktree, or one that `.gitignore` used to cover. */
export async function hideCopies(
  { session, settings }: Pick<Runner, 'session' | 'settings'>,
  code: Code,
): Promise<Code> {
  const { repo, owned } = session.state.workspace;
  if (!owned) return code;
  const isListed = listedFiles(session, settings);
  const isCopy = (change: Change) =>
    change.kind === 'untracked' && isListed(change.path) && fs.existsSync(path.join(repo, change.path));
  const work = code.leftovers.filter((change) => !isCopy(change));
  if (work.length === code.leftovers.length) return code;
  await markGenerated(session, work, isListed);
  return readCode(session);
}

/** Runs one of the project's own commands. Returns what went wrong, and where its output is. */
async function runCommand(
  { session, settings, marker, signal }: Omit<Runner, 'onAction'>,
  { name, command, checkout }: { name: 'setup' | 'teardown'; command: string; checkout: string },
): Promise<{ problem: string; log: string } | undefined> {
  const scratch = checkout === session.state.workspace.workdir ? '' : `-${path.basename(checkout)}`;
  const log = session.file('logs', `${name}-${session.state.seq}${scratch}.log`);
  const exit = await superviseIn({ session, settings }, checkout, {
    ...shellCommand(command),
    cwd: commandFolder(session, checkout),
    env: sessionEnvironment(session, checkout),
    marker,
    signal,
    files: { stdout: log },
    limits: { totalMs: settings.checkTimeoutMs },
  });
  if (succeeded(exit) || signal.aborted) return undefined;
  const said = [outputTail(log, 15), ...(exit.refusals ? describeRefusals(exit.refusals) : [])].join('\n');
  return { problem: `${name.toUpperCase()}_CMD ${describeExit(exit)}: ${command}\n${said}`, log };
}

/** Makes any checkout like a new worktree. It records nothing: what could not be arranged goes to `warn`. */
export async function furnishCheckout(runner: Runner, checkout: string, warn = (_text: string) => {}): Promise<void> {
  const { session, settings } = runner;
  const { repo } = session.state.workspace;
  if (repo) {
    (await fetchExtras(repo, checkout, isConfined(runner))).forEach((text) => warn(text));
    const patternsFrom = path.relative(checkout, commandFolder(session, checkout));
    await copyPersonalFiles({
      repo,
      checkout,
      package: session.state.package,
      patterns: settings.copyFiles,
      patternsFrom,
      warn,
    });
  }
  if (!settings.setupCommand) return;
  runner.onAction(`Setting up: ${settings.setupCommand}`);
  const failure = await runCommand(runner, { name: 'setup', command: settings.setupCommand, checkout });
  if (failure) {
    throw new UserError(`${failure.problem}\nFix it in .samocode and run again. The whole output is in ${failure.log}`);
  }
}

/** Runs `TEARDOWN_CMD` in a checkout that is about to be removed. Returns what went wrong, if anything did. */
export async function tearDown(
  session: WorkspaceSession,
  settings: Settings,
  checkout: string,
): Promise<string | undefined> {
  if (!settings.teardownCommand || !isFolder(checkout)) return undefined;
  const runner = { session, settings, marker: newMarker(), signal: new AbortController().signal };
  return (await runCommand(runner, { name: 'teardown', command: settings.teardownCommand, checkout }))?.problem;
}

async function restoreWorktree(session: Session, { repo, workdir, branch, baseCommit }: OwnWorktree): Promise<void> {
  await withRepoLock(repo, async () => {
    if (!hasWorktree(workdir)) await addWorktree(repo, workdir, branch, session.state.commit ?? baseCommit);
  });
  if (session.state.setUp) {
    session.warn(`The worktree ${workdir} was deleted and has been restored from the branch ${branch}.`);
  }
}

/** Makes the worktree usable, restoring it first if it is gone. It is safe to repeat after a failure or a kill. */
export async function setUpWorkspace(runner: Runner): Promise<void> {
  const { session } = runner;
  const workspace = session.state.workspace;
  const { workdir, owned } = workspace;
  if (!owned) {
    throw new UserError(`The working directory ${workdir} is gone. Put it back, or start a new session.`);
  }
  if (!hasWorktree(workdir)) await restoreWorktree(session, workspace);
  session.record({ type: 'setup.started' });
  await claimPorts(session);
  // Until an agent has run, everything uncommitted is set-up's, also what a try that was killed left.
  const before = session.state.lastAttempt ? (await readCode(session)).leftovers : [];
  try {
    await furnishCheckout(runner, workdir, (text) => session.warn(text));
  } finally {
    await markGenerated(session, before, listedFiles(session, runner.settings));
  }
  if (runner.signal.aborted) return;
  for (const name of lostEnvironments(session)) {
    session.warn(
      `${name} is in another checkout, so this session does without it. Have SETUP_CMD make one in the worktree.`,
    );
  }
  await findMissingFiles(session, (text) => session.warn(text));
  session.record({ type: 'setup.finished' });
}
