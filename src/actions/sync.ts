// Brings a branch up to date with its base, its remote and its pull request. Whatever needs an agent is one follow-up.
import { asUserError, EXIT, UserError } from '../base/errors.ts';
import { inlineCode, listSome, plural, shellQuote } from '../base/text.ts';
import { sleep } from '../base/wait.ts';
import { failures, failureWithOutput } from '../checks/results.ts';
import { isAncestor, resolveCommit, shortRef } from '../git/git.ts';
import { mergeInto } from '../git/merge.ts';
import { readRef } from '../git/refs.ts';
import { isArchived } from '../project/find.ts';
import type { Project } from '../project/project.ts';
import { guardingHooks } from '../sandbox/session.ts';
import type { Stop } from '../session/events.ts';
import { hasWorkspace, Session } from '../session/session.ts';
import { stopAs } from '../session/stops.ts';
import { verdictText } from '../session/verdict.ts';
import { readCode } from '../workspace/changes.ts';
import { uncommitted } from '../workspace/leftovers.ts';
import { setUpWorkspace } from '../workspace/setup.ts';
import { checkSession, runnerFor, type SessionRunner } from './check.ts';
import { holdSession } from './hold.ts';
import { refuseAgent } from './person-only.ts';
import { addFollowUp } from './revise.ts';
import { shipSession } from './ship.ts';
import { describeNews, readNews } from './shipping/pull-news.ts';
import { currentPull, type Found } from './shipping/pull.ts';
import {
  baseName,
  fetchRef,
  fetchTarget,
  refuse,
  type Reporter,
  type Shipment,
  shipmentOf,
} from './shipping/shipment.ts';
import { resumeInBackground } from './start/background.ts';

export interface SyncOptions extends Reporter {
  /** Runs the worker on the session until it stops. By default that is a process in the background. */
  work?: (session: Session) => Promise<Stop>;
  unattended?: boolean;
}

export interface Synced {
  /** How the follow-up ended, if there was one. */
  stop?: Stop;
}

async function workInBackground(session: Session, signal: AbortSignal): Promise<Stop> {
  await resumeInBackground(session.dir).catch((error: unknown) => {
    // `serve` may have been quicker.
    if (asUserError(error)?.exitCode !== EXIT.busy) throw error;
  });
  while (session.workerPid()) {
    await sleep(200, signal);
    signal.throwIfAborted();
  }
  return session.refresh().stop ?? stopAs('failed', 'The worker crashed.');
}

/** Until the branch has been pushed, the person's own base counts if it is ahead of the remote's, as at the start. */
async function refsToMerge(shipment: Shipment, found: Found | undefined): Promise<string[]> {
  const { session, workspace, destination } = shipment;
  const { repo, branch } = workspace;
  const pushed = found !== undefined || session.state.shippedBy === 'push';
  const name = await baseName(shipment);
  const own = `refs/heads/${name}`;
  const hasOwn = !pushed && (await resolveCommit(repo, own));
  const isLocalOnly = hasOwn && destination && !(await fetchRef(repo, destination.baseRemote, name));
  const theirs = isLocalOnly ? undefined : (await fetchTarget(shipment, found?.pull.base))?.ref;
  const base = hasOwn && (!theirs || (await isAncestor(repo, theirs, own))) ? own : theirs;
  const remoteBranch = pushed && destination ? await fetchRef(repo, destination.remote, branch) : undefined;
  return [remoteBranch, base].filter((ref) => ref !== undefined);
}

/** Returns a request to the agent for each merge that has conflicts. */
async function takeIn(shipment: Shipment, runner: SessionRunner, refs: string[]): Promise<string[]> {
  const { session, workspace, tell } = shipment;
  const { workdir, branch } = workspace;
  const loose = uncommitted(await readCode(session), branch);
  if (loose) throw refuse(`Not synced: samocode ${loose}. Commit or remove that in the worktree, then sync again.`);
  const requests: string[] = [];
  let merged = false;
  for (const ref of refs) {
    if (await isAncestor(workdir, ref, 'HEAD')) continue;
    const name = shortRef(ref);
    const failure = await mergeInto(workdir, ref);
    if (failure && failure.conflicts.length === 0) throw refuse(`Could not merge ${name}: ${failure.problem}`);
    tell(failure ? `${name} cannot be merged: ${failure.problem}.` : `Merged ${name}.`);
    merged ||= !failure;
    if (failure) {
      requests.push(
        `Run ${inlineCode(`git merge ${shellQuote(name)}`)}, resolve the conflicts in ${listSome(failure.conflicts.map(inlineCode))} so that both sides' changes keep working, and commit the merge. Do not rebase: others have these commits.`,
      );
    }
  }
  // What came in may need other dependencies.
  if (merged) await setUpWorkspace(runner);
  return requests;
}

/** Returns whether there is a follow-up to run. */
async function gather(
  given: Session,
  project: Project,
  found: Found | undefined,
  reporter: Reporter,
): Promise<boolean> {
  const { signal, tell } = reporter;
  if (given.state.followUps.length || given.state.due) return true;
  const runner = await runnerFor(given, project, { signal, onAction: tell });
  const { session, settings, workflow } = runner;
  const shipment = await shipmentOf(session, reporter);
  const requests = await takeIn(shipment, runner, await refsToMerge(shipment, found));
  if (session.state.done && requests.length === 0) {
    const { results, verdict } = await checkSession(runner, { fresh: false });
    requests.push(...failures(results, session.state.waivers).map(failureWithOutput));
    if (requests.length || !session.state.shipped) tell(verdictText(verdict));
  }
  const news = found && (await readNews(session, found, settings.trustedReviewers));
  const { failures: red = [], comments = [], gaps = [] } = news ?? {};
  for (const gap of gaps) tell(gap);
  if (red.length) tell(`CI failed: ${listSome(red.map(({ name }) => name))}.`);
  if (comments.length) tell(`${plural(comments.length, 'new comment')}.`);
  if (found && news) requests.push(...(await describeNews(session, found, news)));
  if (requests.length === 0) return false;
  addFollowUp(session, workflow, {
    text: requests.join('\n\n'),
    seen: [...red, ...comments].map(({ id }) => id),
    comments: comments.map(({ id, author, url, thread }) => ({ id, author, url, thread })),
  });
  return true;
}

export async function syncSession(
  session: Session,
  project: Project,
  { work, unattended, ...reporter }: SyncOptions,
): Promise<Synced> {
  const { signal, tell } = reporter;
  refuseAgent(session, 'sync');
  const release = holdSession(session);
  let followUp: boolean;
  let found: Found | undefined;
  try {
    found = hasWorkspace(session) ? await currentPull(await shipmentOf(session, reporter)) : undefined;
    if (found && found.pull.state !== 'open') {
      tell(`${found.pull.url} is ${found.pull.state}, so there is nothing to sync.`);
      return {};
    }
    if (isArchived(session.dir)) {
      throw new UserError(`${session.name} is archived. samocode revise brings it back for one more change.`);
    }
    followUp = await guardingHooks(session, () => gather(session, project, found, reporter));
  } finally {
    release();
  }
  const inBackground = () => workInBackground(session, signal);
  const orJoin = (error: unknown) =>
    asUserError(error)?.exitCode === EXIT.busy ? inBackground() : Promise.reject(error);
  const stop = followUp ? await (work?.(session).catch(orJoin) ?? inBackground()) : undefined;
  if (stop && stop.state !== 'done') return { stop };
  const { workspace, shipped, shippedBy, unanswered } = session.refresh();
  const moved = workspace?.owned && shipped !== readRef(workspace.repo, `refs/heads/${workspace.branch}`);
  if ((found || shippedBy === 'push') && (moved || followUp || unanswered.length)) {
    await shipSession(session, project, { ...reporter, unattended });
  } else if (!followUp) tell(`${session.name} is up to date.`);
  return { stop };
}
