// Several forks write the code side by side, and the best becomes the session's result.
import fs from 'node:fs';
import path from 'node:path';
import { EXIT, problemOf, UserError } from '../../base/errors.ts';
import { readText, writeAtomic } from '../../base/files.ts';
import { NO_SPEND, type Spend } from '../../base/format.ts';
import { slugify } from '../../base/text.ts';
import { mergeInto } from '../../git/merge.ts';
import { candidatesOf, findByName } from '../../project/find.ts';
import { requireRepo } from '../../project/project.ts';
import { listDocuments } from '../../session/documents.ts';
import type { Stop } from '../../session/events.ts';
import { setStatus } from '../../session/overview.ts';
import { Session, type WorkspaceSession } from '../../session/session.ts';
import { stopAs } from '../../session/stops.ts';
import type { Progress } from '../check.ts';
import { compareSessions, type Standing, standingRows } from '../compare.ts';
import { forkSession } from '../fork.ts';
import type { Prepared } from './prepare.ts';
import { mergeOptions, type StartRequest } from './request.ts';

/** Runs one fork's worker until it stops. */
export type RunFork = (request: StartRequest) => Promise<Stop>;

async function makeForks(session: Session, { project, options, warn }: Prepared): Promise<Session[]> {
  const { candidates = 2, providers } = options;
  const home = requireRepo(project);
  const forks = candidatesOf(session);
  for (let number = 1; forks.length < candidates; number++) {
    const name = `${slugify(session.name, 50)}-c${number}`;
    if (findByName(home.sessions, name)) continue;
    const fork = await forkSession(session, home, { name, warn });
    const provider = providers?.[forks.length % providers.length];
    const own = mergeOptions(options, provider ? { provider } : {}, options.provider);
    fork.record({ type: 'options.set', options: { ...own, candidates: undefined, providers: undefined } });
    for (const { text } of session.state.notes) fork.record({ type: 'note.added', text });
    forks.push(fork);
    session.record({ type: 'candidates.ran', ids: forks.map(({ id }) => id), spend: NO_SPEND });
  }
  return forks;
}

/** Brings the session's spend up to what its forks have cost. */
function bill(session: Session, forks: Session[]): void {
  const { ids = [], spend: billed = NO_SPEND } = session.state.candidates ?? {};
  const spends = forks.map((fork) => fork.refresh().spend);
  const owed = (pick: (spend: Spend) => number | null) =>
    spends.reduce((sum, spend) => sum + (pick(spend) ?? 0), 0) - (pick(billed) ?? 0);
  const costUsd = spends.some((spend) => spend.costUsd !== null) ? owed((spend) => spend.costUsd) : null;
  const spend = { costUsd, tokens: owed(({ tokens }) => tokens), unpriced: owed(({ unpriced }) => unpriced) };
  if (spend.costUsd || spend.tokens || spend.unpriced) session.record({ type: 'candidates.ran', ids, spend });
}

/** Each unfinished fork gets an equal part of what is left under the session's caps. */
function requestFor(fork: Session, session: Session, { settings, request }: Prepared, among: number): StartRequest {
  const cap = (limit: number, used: (spend: Spend) => number) =>
    Number.isFinite(limit)
      ? used(fork.state.spend) + Math.max(0, limit - used(session.state.spend)) / among
      : undefined;
  const maxTokens = cap(settings.maxTokens, ({ tokens }) => tokens);
  return {
    location: request.location,
    session: fork.dir,
    options: {
      maxCostUsd: cap(settings.maxCostUsd, ({ costUsd }) => costUsd ?? 0),
      maxTokens: maxTokens && Math.ceil(maxTokens),
    },
    maxIterations: request.maxIterations,
    shareUsd: request.shareUsd && request.shareUsd / among,
  };
}

async function adopt(session: WorkspaceSession, winner: Session, standings: Standing[]): Promise<void> {
  const { done, verdict, checked, examined, waivers } = winner.state;
  const failure = await mergeInto(session.state.workspace.workdir, verdict!.commit!);
  if (failure) {
    throw new UserError(`The work of ${winner.name} could not be taken over: ${failure.problem}`, EXIT.failed);
  }
  for (const name of listDocuments(winner.dir)) {
    fs.copyFileSync(path.join(winner.dir, name), path.join(session.dir, name));
  }
  writeAtomic(session.file('proof'), readText(winner.file('proof')) ?? '');
  // The winner may have added dependencies, so this worktree is set up again before it is next used.
  session.record({ type: 'setup.started' });
  if (checked) session.record({ type: 'checks.finished', baseline: false, ...checked });
  if (examined) {
    session.record({ type: 'experiments.finished', tree: examined.tree, key: examined.key, answers: examined.answers });
  }
  for (const name of waivers) session.record({ type: 'check.waived', name });
  setStatus(session, { Phase: 'done' });
  session.record({
    type: 'candidate.chosen',
    id: winner.id,
    summary: done!.summary,
    verdict: verdict!,
    ranking: standingRows(standings),
  });
}

/** Returns a stop unless a winner was chosen, or the worker itself was asked to stop. */
export async function holdContest(
  session: WorkspaceSession,
  prepared: Prepared,
  { signal, finish, onAction }: Progress & { finish: AbortSignal },
  runFork: RunFork,
): Promise<Stop | void> {
  const forks = await makeForks(session, prepared);
  bill(session, forks);
  const unfinished = forks.filter(({ state }) => !state.done);
  const settled = await Promise.allSettled(
    unfinished.map((fork) => runFork(requestFor(fork, session, prepared, unfinished.length))),
  );
  bill(session, forks);
  if (finish.aborted) return;
  const stops = settled.map((result): Stop =>
    result.status === 'fulfilled' ? result.value : stopAs('failed', problemOf(result.reason)),
  );
  const reasons = stops.flatMap(({ state, reason }, index) =>
    state === 'done' ? [] : `${unfinished[index]!.name}: ${reason}`,
  );
  if (!forks.some(({ state }) => state.done)) {
    const state = stops.every((stop) => stop.state === 'failed') ? 'failed' : 'blocked';
    const reason = ['No candidate finished. Each is a session that you can answer or run.', ...reasons].join('\n');
    return stopAs(state, reason, stops.find(({ cap }) => cap)?.cap);
  }
  for (const reason of reasons) session.warn(`Did not finish: ${reason}`);
  const standings = await compareSessions(forks, prepared.project, { signal, onAction }).catch((error: unknown) =>
    signal.aborted ? [] : Promise.reject(error),
  );
  const winner = standings
    .map((standing) => forks.find(({ dir }) => dir === standing.path)!)
    .find(({ state }) => state.done);
  if (winner) await adopt(session, winner, standings);
}
