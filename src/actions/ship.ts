import path from 'node:path';
import { writeAtomic } from '../base/files.ts';
import { findProgram } from '../base/paths.ts';
import { listSome, shellQuote } from '../base/text.ts';
import { tryMerge } from '../checks/merge-trial.ts';
import { failures, failureWithOutput } from '../checks/results.ts';
import { linkInPushOutput, proposalLink } from '../forge/destination.ts';
import { mergeRequestOptions, refusedPushOptions } from '../forge/gitlab.ts';
import { askGit, tryGit } from '../git/git.ts';
import { unpushedSubmodules, usesLfs } from '../git/submodules-and-lfs.ts';
import type { Project } from '../project/project.ts';
import { guardingHooks } from '../sandbox/session.ts';
import type { CheckResult } from '../session/events.ts';
import { Session } from '../session/session.ts';
import { verdictText } from '../session/verdict.ts';
import { type Code, hasNoChange, mergeBase } from '../workspace/changes.ts';
import { uncommitted } from '../workspace/leftovers.ts';
import { describeRisks, risksOnBranch } from '../workspace/risky-files.ts';
import { checkSession, runnerFor } from './check.ts';
import { holdSession } from './hold.ts';
import { localTarget, mergeLocally } from './shipping/merge-locally.ts';
import { answerReviewers, currentPull, type Found, notePull, proposalText, propose } from './shipping/pull.ts';
import { fetchRef, fetchTarget, refuse, type Reporter, type Shipment, shipmentOf } from './shipping/shipment.ts';

export interface ShipOptions extends Reporter {
  merge?: boolean;
  /** Nobody has read the verdict, so a caveat makes the request a draft. */
  unattended?: boolean;
}

async function requireSound({ session, workspace }: Shipment, code: Code, results: CheckResult[]): Promise<void> {
  const waive = (name: string) => `samocode check ${shellQuote(session.name)} --waive ${shellQuote(name)}`;
  const red = failures(results, session.state.waivers);
  if (red.length) {
    throw refuse(
      `${red.map(failureWithOutput).join('\n')}\nNot shipped. Fix that, or waive it: ${waive(red[0]!.name)}`,
    );
  }
  const loose = uncommitted(code, workspace.branch);
  if (loose) throw refuse(`Not shipped: samocode ${loose}. Commit or remove that in the worktree, then ship again.`);
  const base = (await mergeBase(session))!;
  if (await hasNoChange(session, code, base)) {
    throw refuse(`Not shipped: ${workspace.branch} changes nothing, so there is nothing to ship.`);
  }
  const risks = await risksOnBranch(session);
  if (risks.length) {
    throw refuse(`Not shipped: the branch's commits add ${describeRisks(risks)}. If that is meant: ${waive('files')}`);
  }
  const submodules = await unpushedSubmodules(workspace.workdir, base);
  if (submodules.length) {
    throw refuse(
      `Not shipped: the submodule ${listSome(submodules)} is at a commit that was never pushed. Push it from ${workspace.workdir}, then ship again.`,
    );
  }
}

/** A push would bring back a branch that was merged and deleted. */
async function requireAlive(
  { session, workspace: { repo, branch }, destination }: Shipment,
  found: Found | undefined,
): Promise<void> {
  if (found?.pull.state === 'merged') {
    throw refuse(
      `Not shipped: ${found.pull.url} is merged already. More work needs a new session: samocode run --task "…"`,
    );
  }
  const { remote } = destination!;
  if (!found && session.state.shippedBy === 'push' && !(await fetchRef(repo, remote, branch))) {
    throw refuse(
      `Not shipped: ${branch} was deleted on ${remote}, as it is after a merge. If it should come back: git push ${shellQuote(remote)} ${shellQuote(branch)}`,
    );
  }
}

/** git reads a remote such as `../origin.git` from where it runs. The push runs in the worktree, for its hook's sake. */
async function anchorRelativeUrl(repo: string, remote: string): Promise<string[]> {
  const url = await askGit(repo, ['remote', 'get-url', '--push', '--', remote]);
  return url && /^[^/:~][^:]*$/.test(url) ? ['-c', `url.${path.resolve(repo, url)}.insteadOf=${url}`] : [];
}

/** Returns what the host printed. */
async function push(
  { session, workspace: { repo, workdir, branch }, destination, tell }: Shipment,
  options: string[],
): Promise<string> {
  const { remote } = destination!;
  const anchor = await anchorRelativeUrl(repo, remote);
  const send = (...args: string[]) => tryGit(workdir, [...anchor, ...args], { timeoutMs: 600_000 });
  const attempt = (more: string[]) =>
    send('push', '--set-upstream', ...more, remote, `refs/heads/${branch}:refs/heads/${branch}`);
  // Its hook would do that, and a confined session's hooks are off.
  const needsLfs = session.state.options.sandbox && usesLfs(workdir) && findProgram('git-lfs');
  const large = needsLfs ? await send('lfs', 'push', remote, branch) : undefined;
  let pushed = large && !large.ok ? large : await attempt(options);
  if (!pushed.ok && refusedPushOptions(pushed.problem)) pushed = await attempt([]);
  if (!pushed.ok) {
    const fix = /fetch first|non-fast-forward/.test(pushed.problem)
      ? `Take in what is there with samocode sync ${shellQuote(session.name)}`
      : 'Fix that and ship again.';
    throw refuse(
      `Could not push ${branch} to ${remote}: ${pushed.problem} samocode never forces a push or asks for a password. ${fix}`,
    );
  }
  tell(`Pushed ${branch} to ${remote}.`);
  return pushed.problem;
}

async function publish(
  shipment: Shipment,
  { open, base, draft }: { open?: Found; base?: string; draft: boolean },
): Promise<Found | undefined> {
  const { session, workspace, tell } = shipment;
  const destination = shipment.destination!;
  const text = proposalText(session);
  const said = await push(
    shipment,
    destination.kind === 'gitlab' && base ? mergeRequestOptions(destination, { ...text, base, draft }) : [],
  );
  if (destination.kind === 'github' && base) {
    const found = await propose(shipment, destination, { open, base, draft });
    tell(`${found.pull.draft ? 'Draft pull request' : 'Pull request'}${open ? ' updated' : ''}: ${found.pull.url}`);
    return found;
  }
  const link = linkInPushOutput(said) ?? proposalLink(destination, workspace.branch, base);
  if (link && /merge_requests\/\d/.test(link)) tell(`Merge request: ${link}`);
  else {
    const file = session.file('logs', 'pull-request.md');
    writeAtomic(file, text.body);
    const hint = destination.kind === 'other' && destination.hint ? `${destination.hint} ` : '';
    tell(`${hint}Open the pull request ${link ? `at ${link}` : 'on your git host'}, with ${file} as its text.`);
  }
  return undefined;
}

async function ship(given: Session, project: Project, { merge, unattended, ...reporter }: ShipOptions): Promise<void> {
  const { signal, tell } = reporter;
  const runner = await runnerFor(given, project, { signal, onAction: tell });
  const shipment = await shipmentOf(runner.session, reporter);
  const { session, workspace, destination } = shipment;
  if (!merge && !destination) {
    throw refuse(
      `${workspace.repo} has no remote to push to. Add one with git remote add, or merge locally with --merge.`,
    );
  }
  const found = merge ? undefined : await currentPull(shipment);
  if (!merge) await requireAlive(shipment, found);
  const open = found?.pull.state === 'open' ? found : undefined;
  const local = merge ? await localTarget(shipment) : undefined;
  const target = local ?? (await fetchTarget(shipment, open?.pull.base));

  const { code, results, verdict } = await checkSession(runner, { fresh: false });
  await requireSound(shipment, code, results);
  const commit = code.commit!;
  const trouble = target && (await tryMerge(runner, commit, target.ref));
  if (trouble) throw refuse(`Not shipped: ${trouble}\nHave that mended: samocode sync ${shellQuote(session.name)}`);
  tell(`${verdict.verified ? '' : 'Warning: '}${verdictText(verdict)}`);
  if (!session.state.done) tell(`Warning: ${session.name} is not finished.`);

  const draft = !session.state.done || Boolean(unattended && verdict.caveats?.length);
  if (local) await mergeLocally(shipment, local);
  const proposed = local ? undefined : await publish(shipment, { open, base: target?.name, draft });
  if (proposed) notePull(session, proposed, commit === session.state.shipped ? undefined : null);
  session.record({ type: 'shipped', commit, how: merge ? 'merge' : 'push' });
  if (proposed) await answerReviewers(shipment, proposed, commit);
}

/** Pushes and opens or updates a pull request, or merges locally, but only if the merge with today's base is green. */
export async function shipSession(session: Session, project: Project, options: ShipOptions): Promise<void> {
  const release = holdSession(session);
  await guardingHooks(session, () => ship(session, project, options)).finally(release);
}
