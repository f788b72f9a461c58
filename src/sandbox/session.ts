// The one way to run something that the agent may have written: confined if the session is, and otherwise as it is.
import fs from 'node:fs';
import path from 'node:path';
import { oncePerText, UserError } from '../base/errors.ts';
import { isInside, listFolder, stat } from '../base/files.ts';
import type { Settings } from '../config/settings.ts';
import { withoutHooks } from '../git/git.ts';
import { locateCheckout } from '../git/locate.ts';
import { type Exit, type Job, supervise } from '../process/supervise.ts';
import { PROVIDERS } from '../providers/index.ts';
import type { Report } from '../providers/provider.ts';
import type { Attempt } from '../session/events.ts';
import type { Session, WorkspaceSession } from '../session/session.ts';
import { superviseConfined } from './confine.ts';
import { lendGit, lstat } from './lend-git.ts';
import { type AgentAccess, guardLinks, policyFor } from './policy.ts';
import { describeRefusals, explainEnding, findRefusals, type Refusals } from './refusals.ts';
import { takeBack, takeBackAll } from './take-back.ts';

interface Owner {
  session: WorkspaceSession;
  settings: Settings;
}

export type ConfinedExit = Exit & { refusals?: Refusals };

export const isConfined = ({ session, settings }: Owner) =>
  settings.permissions === 'sandbox' || session.state.options.sandbox === true;

/** For an action that calls git on a session's code. A hook is the person's, but what it runs is often in the tree. */
export const guardingHooks = <T>(session: Session, action: () => T): T =>
  withoutHooks(session.state.options.sandbox === true, action);

const warners = new WeakMap<Session, (text: string) => void>();

function warnOnce(session: Session, text: string): void {
  const warn = warners.get(session) ?? oncePerText((once) => session.warn(once));
  warners.set(session, warn);
  warn(text);
}

/** `commits` keeps what the job does to the session's branch. Otherwise its changes to git are dropped. */
export async function superviseIn(
  owner: Owner,
  checkout: string,
  job: Job,
  { commits, agent }: { commits?: boolean; agent?: AgentAccess } = {},
): Promise<ConfinedExit> {
  if (!isConfined(owner) || job.signal.aborted) return supervise(job);
  const { session } = owner;
  const { repo, branch } = session.state.workspace;
  const warn = (text: string) => warnOnce(session, text);
  const policy = policyFor(owner, checkout, agent);
  const place = repo ? locateCheckout(checkout) : undefined;
  const loan = place?.linked ? await lendGit(place, (commits && branch) || undefined) : undefined;
  if (loan) {
    policy.git = { top: loan.top, real: loan.real, lent: loan.lent };
    policy.writable.push(loan.lent);
    policy.readOnly.push(...loan.submodules);
  }
  try {
    const { exit, refused } = await superviseConfined(policy, job);
    const refusals = findRefusals(job, policy, refused, (file) => Boolean(place && isInside(place.commonDir, file)));
    describeRefusals(refusals).forEach(warn);
    return { ...exit, refusals };
  } finally {
    if (loan) await withoutHooks(true, () => takeBack(loan, warn));
  }
}

/** The worker reads and writes these folders unconfined, and would follow a link out of them. */
function removeNewLinks(session: Session, since: number): void {
  for (const folder of [session.dir, path.join(path.dirname(session.dir), '_lessons')]) {
    for (const file of listFolder(folder).map((name) => path.join(folder, name))) {
      const stats = lstat(file);
      // A second earlier, for file systems with a coarse clock.
      if (!stats?.isSymbolicLink() || stats.ctimeMs < since - 1000) continue;
      fs.rmSync(file);
      session.warn(`Removed ${file}, a link that was made in the sandbox.`);
    }
  }
  // The library's placeholder, if it was killed.
  if (stat(session.file('proof'))?.size === 0) fs.rmSync(session.file('proof'));
}

export async function superviseAgent(
  run: Owner & { memory?: string },
  { provider, model }: Attempt,
  job: Job,
): Promise<ConfinedExit> {
  if (!isConfined(run)) return supervise(job);
  const { session, memory } = run;
  const { workdir, repo } = session.state.workspace;
  // The agent can write the settings in its worktree, so a base URL there opens nothing.
  const personal = repo && !isInside(workdir, repo) ? repo : session.file('logs');
  const agent = { needs: PROVIDERS[provider].needs(personal, model ?? undefined), memory };
  const [since, restoreLinks] = [Date.now(), guardLinks(agent.needs, (text) => session.warn(text))];
  return superviseIn(run, workdir, job, { commits: true, agent }).finally(() => {
    removeNewLinks(session, since);
    restoreLinks();
  });
}

/** The attempt's report, with a refused host as its cause if it was. */
export const blameSandbox = (report: Report, { refusals, durationMs }: ConfinedExit) => ({
  ...report,
  ending: explainEnding(report.ending, refusals),
  durationMs,
});

/** Does what a killed worker did not get to. Call it once its children are gone. */
export async function recoverFromSandbox(session: Session): Promise<void> {
  const { options, workspace, unbilledSince } = session.state;
  if (!options.sandbox || !workspace) return;
  if (unbilledSince) removeNewLinks(session, Date.parse(unbilledSince));
  const checkout = workspace.repo ? locateCheckout(workspace.workdir) : undefined;
  if (checkout) await guardingHooks(session, () => takeBackAll(checkout, (text) => session.warn(text)));
}

/** Only a linked worktree can be lent a git folder, and without one nothing could be committed. */
export function requireOwnWorktree({ state: { workspace } }: WorkspaceSession): void {
  const checkout = workspace.repo && !workspace.owned ? locateCheckout(workspace.workdir) : undefined;
  if (!checkout || (checkout.linked && checkout.top === workspace.workdir)) return;
  throw new UserError(
    `The sandbox needs a worktree to commit in, and this session works in ${workspace.workdir}. Start a new session, which gets one.`,
  );
}
