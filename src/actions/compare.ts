// Ranks sessions that did the same task, with no model: each one's code meets the others' tests.
import { asUserError, UserError } from '../base/errors.ts';
import { formatUsd } from '../base/format.ts';
import { testChecks } from '../checks/experiments.ts';
import { roleOf, scriptsIn } from '../checks/file-roles.ts';
import { runIn } from '../checks/run-check.ts';
import { changedFiles, restorePaths } from '../git/compare.ts';
import { git, resolveCommit, shortCommit } from '../git/git.ts';
import { newMarker } from '../process/sweep.ts';
import type { Project } from '../project/project.ts';
import type { Caveat } from '../session/events.ts';
import { hasWorkspace, Session } from '../session/session.ts';
import { currentVerdict } from '../session/verdict.ts';
import { mergeBase } from '../workspace/changes.ts';
import { inCleanCheckout } from '../workspace/clean-checkout.ts';
import type { Runner } from '../workspace/runner.ts';
import type { Progress } from './check.ts';
import { sessionRules } from './session-rules.ts';

export interface Standing {
  session: string;
  path: string;
  provider: string | null;
  verified: boolean;
  /** Of the rivals that have tests, how many this one passes. */
  rivalsPassed: number;
  rivals: number;
  caveats: Caveat[];
  /** Lines added and removed. */
  diffLines: number;
  costUsd: number | null;
}

interface Entrant {
  runner: Runner;
  commit: string;
  /** The test files that it added or changed. */
  tests: string[];
  diffLines: number;
}

async function enter(session: Session, project: Project, progress: Progress): Promise<Entrant> {
  if (!hasWorkspace(session) || !session.state.workspace.owned) {
    throw new UserError(`${session.name} has no branch of its own to compare.`);
  }
  const { repo, branch } = session.state.workspace;
  const commit = await resolveCommit(repo, `refs/heads/${branch}`);
  if (!commit) throw new UserError(`The branch ${branch} of ${session.name} is gone, so it cannot be compared.`);
  const base = (await mergeBase(session))!;
  const { settings } = sessionRules(session, project);
  const scripts = scriptsIn(settings.checks.map(({ command }) => command));
  const files = await changedFiles(repo, base, commit);
  const stat = await git(repo, ['diff', '--shortstat', base, commit]);
  return {
    runner: { session, settings, ...progress, marker: newMarker() },
    commit,
    tests: files.filter((file) => file.after && roleOf(file.path, scripts) === 'test').map((file) => file.path),
    diffLines: [...stat.matchAll(/\d+/g)].slice(1).reduce((sum, [count]) => sum + Number(count), 0),
  };
}

async function passesTestsOf({ runner, commit }: Entrant, rival: Entrant): Promise<boolean> {
  const { session, settings } = runner;
  const { checked, waivers } = session.state;
  const checks = testChecks(settings.checks, checked?.results ?? []).filter(({ name }) => !waivers.includes(name));
  runner.onAction(`Running the tests of ${rival.runner.session.name} on the code of ${session.name}`);
  const run = async (checkout: string) => {
    for (const check of checks) if ((await runIn(runner, checkout, check, 'alone')).problem) return false;
    return checks.length > 0;
  };
  return inCleanCheckout(runner, commit, run, (checkout) => restorePaths(checkout, rival.commit, rival.tests)).catch(
    (error: unknown) => (asUserError(error) ? false : Promise.reject(error)),
  );
}

/** Best first: verified, then passing more rivals' tests, then fewer caveats, then the smaller diff. */
export async function compareSessions(sessions: Session[], project: Project, progress: Progress): Promise<Standing[]> {
  const entrants: Entrant[] = [];
  for (const session of sessions) entrants.push(await enter(session, project, progress));
  const bases = sessions.map(({ name, state }) => ({ name, base: state.workspace?.baseCommit ?? '' }));
  if (bases.some(({ base }) => base !== bases[0]!.base)) {
    const list = bases.map(({ name, base }) => `${name} from ${shortCommit(base)}`).join(', ');
    throw new UserError(
      `These sessions started from different bases (${list}). Compare those that share one, such as a session and its forks.`,
    );
  }
  const standings: Standing[] = [];
  for (const entrant of entrants) {
    const { session } = entrant.runner;
    const rivals = entrants.filter((other) => other !== entrant && other.tests.length > 0);
    let rivalsPassed = 0;
    for (const rival of rivals) if (await passesTestsOf(entrant, rival)) rivalsPassed++;
    progress.signal.throwIfAborted();
    const verdict = currentVerdict(session);
    standings.push({
      session: session.name,
      path: session.dir,
      provider: session.state.lastAttempt?.provider ?? null,
      verified: verdict?.verified ?? false,
      rivalsPassed,
      rivals: rivals.length,
      caveats: verdict?.caveats ?? [],
      diffLines: entrant.diffLines,
      costUsd: session.state.spend.costUsd,
    });
  }
  // By the rivals that it fails, or one that wrote no test would gain by having one more rival to pass.
  const order = ({ verified, rivals, rivalsPassed, caveats, diffLines }: Standing) => [
    verified ? 0 : 1,
    rivals - rivalsPassed,
    caveats.length,
    diffLines,
  ];
  return standings.toSorted(
    (a, b) =>
      order(a)
        .map((value, index) => value - order(b)[index]!)
        .find(Boolean) ?? 0,
  );
}

export const standingRows = (standings: Standing[]) => [
  ['Session', 'Agent', 'Verified', "Rivals' tests", 'Caveats', 'Lines', 'Cost'],
  ...standings.map(({ session, provider, verified, rivalsPassed, rivals, caveats, diffLines, costUsd }) => [
    session,
    provider ?? '-',
    verified ? 'yes' : 'no',
    rivals ? `${rivalsPassed} of ${rivals}` : '-',
    caveats.map(({ kind }) => kind).join(', ') || '-',
    String(diffLines),
    costUsd === null ? '-' : formatUsd(costUsd),
  ]),
];
