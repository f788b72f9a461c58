// One session's page.
import path from 'node:path';
import { problemOf } from '../base/errors.ts';
import { NO_SPEND } from '../base/format.ts';
import { capitalize, clip, oneLine } from '../base/text.ts';
import { candidatesOf } from '../project/find.ts';
import type { KnownProject } from '../project/registry.ts';
import { buildReport } from '../project/report.ts';
import { endingCause } from '../providers/classify.ts';
import { listAttachments } from '../session/attachments.ts';
import type { EventOf, SessionEvent } from '../session/events.ts';
import { spendAfter } from '../session/fold.ts';
import { parseOverview } from '../session/formats/overview-md.ts';
import { FILES, readEvents, type Session } from '../session/session.ts';
import { sessionStatus } from '../session/status.ts';
import { currentVerdict } from '../session/verdict.ts';
import type { AttemptRow, Detail } from './api.ts';
import { projectInfo } from './catalog.ts';
import { asksOf } from './questions.ts';
import { documentsOf, fileInSession, readInSession, servable } from './session-files.ts';

const MAX_TASK_LENGTH = 20_000;

/** The folders that this process is syncing. A sync lets go of the session while its follow-up runs. */
export const syncing = new Set<string>();

function attemptEnd(event: EventOf<'attempt.finished'>): Partial<AttemptRow> {
  const { ending, durationMs } = event;
  const cause = oneLine(endingCause(ending));
  const outcome = 'cause' in ending ? cause : capitalize(cause) || null;
  return { durationMs, spend: spendAfter(NO_SPEND, event), outcome, trouble: outcome !== null };
}

function verdictOf({ verdict, phase }: EventOf<'iteration.finished'>): Partial<AttemptRow> {
  const { strike, end, wait } = verdict;
  if (strike) return { outcome: `Strike: ${oneLine(strike)}`, trouble: true };
  if (end?.state === 'blocked') return { outcome: `Blocked: ${oneLine(end.text)}`, trouble: true };
  if (end) return { outcome: 'Done', trouble: false };
  if (wait) return { outcome: wait.next ? 'Asked for approval' : 'Asked you', trouble: false };
  return verdict.phase === phase ? {} : { outcome: `Moved to ${verdict.phase}`, trouble: false };
}

function attemptsOf(events: SessionEvent[]): AttemptRow[] {
  const rows: AttemptRow[] = [];
  const amend = (fields: Partial<AttemptRow>) => Object.assign(rows.at(-1) ?? {}, fields);
  for (const event of events) {
    if (event.type === 'attempt.started') {
      const { iteration, phase, provider, model, at: startedAt } = event;
      const unknown = { durationMs: null, spend: null, outcome: null, trouble: false };
      rows.push({ index: rows.length, iteration, phase, provider, model, startedAt, ...unknown });
    } else if (event.type === 'attempt.finished') amend(attemptEnd(event));
    else if (event.type === 'iteration.finished') amend(verdictOf(event));
    else if (event.type === 'checks.finished' && !event.baseline) {
      const failed = event.results.filter(({ problem }) => problem).map(({ name }) => name);
      // Checks that are run later, by hand or to ship, say nothing about an iteration that has its outcome.
      if (failed.length && !rows.at(-1)?.outcome) amend({ outcome: `Failed: ${failed.join(', ')}`, trouble: true });
    }
  }
  return rows;
}

function taskOf(dir: string): string {
  try {
    return clip(parseOverview(readInSession(dir, FILES.overview) ?? '').task, MAX_TASK_LENGTH);
  } catch (error) {
    return problemOf(error);
  }
}

function contestOf(session: Session): Pick<Detail, 'candidates' | 'ranking'> {
  const forks = candidatesOf(session);
  const [head, ...rows] = session.state.candidates?.ranking ?? [];
  const idOf = (name = '') => forks.find((fork) => fork.name === name)?.id ?? null;
  return {
    candidates: forks.map((fork) => ({ id: fork.id, session: fork.name, state: sessionStatus(fork).state })),
    ranking: head ? { head, rows: rows.map((cells) => ({ id: idOf(cells[0]), cells })) } : null,
  };
}

export function detailOf(project: KnownProject, dir: string): Detail {
  const { session, events } = readEvents(dir);
  const status = sessionStatus(session);
  const verdict = currentVerdict(session);
  const { phases, workspace, notes, stop, stopRequest, shipped, commit, done, due, followUps } = session.state;
  const { byPhase } = buildReport([{ name: session.name, events }], Date.now());
  return {
    project: project.id,
    projectName: projectInfo(project).name,
    id: path.basename(dir),
    status: servable(status),
    ...asksOf(session, status),
    task: taskOf(dir),
    phases: phases.map((name) => {
      const { iterations = 0, timeMs = 0 } = byPhase.find((tally) => tally.name === name) ?? {};
      return { name, iterations, timeMs };
    }),
    attempts: attemptsOf(events),
    documents: documentsOf(dir),
    hasProof: fileInSession(dir, FILES.proof) !== undefined,
    notes: notes.map(({ text }) => text),
    base: workspace?.base ?? null,
    stopping: stopRequest?.now === false && status.workerPid !== null,
    costCapped: stop?.cap === 'cost',
    shippable: Boolean(workspace?.owned && commit && commit !== workspace.baseCommit),
    // A ship holds the session's lock, and runs in this process.
    shipping: status.workerPid === process.pid && !syncing.has(dir),
    shipped: shipped !== undefined && shipped === (verdict?.commit ?? commit),
    held: status.workerPid === process.pid,
    syncing: syncing.has(dir),
    changes: verdict?.changes ?? null,
    takesFollowUp: Boolean(done ?? due),
    followUps: followUps.map((text) => clip(text, MAX_TASK_LENGTH)),
    attachments: listAttachments(dir).map((file) => path.basename(file)),
    ...contestOf(session),
  };
}
