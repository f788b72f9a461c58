// What sessions of one kind have cost and achieved.
import { asUserError } from '../base/errors.ts';
import type { SessionEvent } from '../session/events.ts';
import { readEvents } from '../session/session.ts';
import type { SessionState } from '../session/state.ts';
import { archiveFolder, sessionFolders } from './find.ts';
import { attemptsOf, type Reported } from './report.ts';

/** Each is read in full while a question waits to be asked, and older ones say less about today's prices. */
const RECENT_SESSIONS = 100;

export const COMPARE_BY = ['workflow', 'model', 'prompts'] as const;
export type CompareBy = (typeof COMPARE_BY)[number];

export interface Group {
  name: string;
  sessions: number;
  done: number;
  verified: number;
  /** This and the medians are of the finished sessions, and null if there is none. */
  verifiedShare: number | null;
  medianLaunches: number | null;
  medianCostUsd: number | null;
  /** The finished sessions whose whole price is known, on which the median cost rests. */
  priced: number;
}

function median(values: number[]): number | null {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return sorted.length ? (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2 : null;
}

const workflowOf = (state: SessionState) => state.options.workflow ?? state.defaultWorkflow;

function groupNames(session: Reported, by: CompareBy): string[] {
  if (by === 'workflow') return [workflowOf(session.state)];
  const names = attemptsOf(session).map(({ provider, model, phase, prompts }) =>
    by === 'model' ? [provider, model].filter(Boolean).join(' ') : `${phase} ${prompts ?? '(not recorded)'}`,
  );
  return [...new Set(names)];
}

/** A session counts whole in each group that it belongs to, since a cheap phase can make the next one dear. */
export function compareSessions(sessions: Reported[], by: CompareBy): Group[] {
  const groups = new Map<string, Reported[]>();
  for (const session of sessions) {
    for (const name of groupNames(session, by)) groups.set(name, [...(groups.get(name) ?? []), session]);
  }
  const rows = [...groups].map(([name, members]) => {
    const done = members.filter(({ state }) => state.done);
    const verified = done.filter((session) => session.verified).length;
    const costs = done.flatMap(({ state: { spend } }) => (spend.unpriced ? [] : (spend.costUsd ?? [])));
    return {
      name,
      sessions: members.length,
      done: done.length,
      verified,
      verifiedShare: done.length ? verified / done.length : null,
      medianLaunches: median(done.map((session) => attemptsOf(session).length)),
      medianCostUsd: median(costs),
      priced: costs.length,
    };
  });
  // By the first word only, so that the versions of one phase's prompt stay in the order of their first use.
  return rows.sort((a, b) => a.name.split(' ')[0]!.localeCompare(b.name.split(' ')[0]!));
}

/** The phase whose launch first offered a plan. It tells a short path from a long one. */
const plannedIn = (events: SessionEvent[]) =>
  events.flatMap((event) => (event.type === 'iteration.finished' && event.verdict.wait?.next ? event.phase : []))[0];

/** From the first approval to the first finish. Undefined unless there were both, and every launch had a price. */
function costAfterApproval(events: SessionEvent[]): number | undefined {
  const from = events.findIndex(({ type }) => type === 'plan.approved');
  const to = events.findIndex((event) => event.type === 'iteration.finished' && event.verdict.end?.state === 'done');
  if (from < 0 || to < from) return undefined;
  const attempts = events.slice(from, to).filter((event) => event.type === 'attempt.finished');
  if (attempts.some(({ judged, usage }) => judged && usage.costUsd === null)) return undefined;
  return attempts.reduce((sum, { usage }) => sum + (usage.costUsd ?? 0), 0);
}

/** What was spent after approval by those in `folder` that took the same path as the session in `dir`. */
export function costOfTheRest(
  folder: string,
  dir: string,
): { sessions: number; medianUsd: number; mostUsd: number } | undefined {
  const own = readEvents(dir);
  const [workflow, phase] = [workflowOf(own.session.state), plannedIn(own.events)];
  const others = [archiveFolder(folder), folder].flatMap(sessionFolders).filter((other) => other !== dir);
  const costs = others.slice(-RECENT_SESSIONS).flatMap((other) => {
    try {
      const { session, events } = readEvents(other);
      const alike = workflowOf(session.state) === workflow && plannedIn(events) === phase && !session.state.candidates;
      return (alike ? costAfterApproval(events) : undefined) ?? [];
    } catch (error) {
      if (asUserError(error)) return [];
      throw error;
    }
  });
  return costs.length ? { sessions: costs.length, medianUsd: median(costs)!, mostUsd: Math.max(...costs) } : undefined;
}
