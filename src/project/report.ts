import { NO_SPEND, type Spend } from '../base/format.ts';
import type { SessionEvent } from '../session/events.ts';
import { spendAfter } from '../session/fold.ts';
import type { Session } from '../session/session.ts';
import type { SessionState } from '../session/state.ts';

export interface Tally extends Spend {
  name: string;
  attempts: number;
  iterations: number;
  strikes: number;
  timeMs: number;
}

export interface Report {
  sessions: number;
  done: number;
  verified: number;
  /** Of the finished sessions; null if there is none. */
  verifiedShare: number | null;
  waitingOnPeopleMs: number;
  waitingOnLimitsMs: number;
  total: Tally;
  byPhase: Tally[];
  byModel: Tally[];
  bySession: Tally[];
}

export interface Reported {
  name: string;
  state: SessionState;
  /** Undefined until it is finished. */
  verified?: boolean;
  events: SessionEvent[];
  /** The events of its candidates. */
  rivals?: SessionEvent[];
}

export const attemptsOf = ({ events, rivals = [] }: Reported) =>
  [...events, ...rivals].filter((event) => event.type === 'attempt.finished');

const candidateIds = (events: SessionEvent[]) => [
  ...new Set(events.flatMap((event) => (event.type === 'candidates.ran' ? event.ids : []))),
];

/** Those that have run, oldest first. Candidates count as part of their session, whose spend includes theirs. */
export function reportable(all: { session: Session; events: SessionEvent[] }[]): Reported[] {
  const eventsById = new Map(all.map(({ session, events }) => [session.id, events]));
  const candidates = new Set(all.flatMap(({ events }) => candidateIds(events)));
  return all
    .filter(({ session: { id, state } }) => (state.lastAttempt ?? state.candidates) && !candidates.has(id))
    .map(({ session: { name, state }, events }) => {
      const rivals = candidateIds(events).flatMap((id) => eventsById.get(id) ?? []);
      return { name, state, events, rivals, verified: state.done && state.verdict?.verified };
    })
    .sort((a, b) => a.state.createdAt!.localeCompare(b.state.createdAt!));
}

const emptyTally = (name: string): Tally => ({ name, ...NO_SPEND, attempts: 0, iterations: 0, strikes: 0, timeMs: 0 });

function tallyFor(tallies: Tally[], name: string): Tally {
  return tallies.find((tally) => tally.name === name) ?? tallies[tallies.push(emptyTally(name)) - 1]!;
}

/** A pause lasts until its last answer, however much later the session is run again. */
function waitingTime(events: SessionEvent[], now: number): { people: number; limits: number } {
  const waited = { people: 0, limits: 0 };
  let pause: { from: number; answeredAt?: number } | undefined;
  let limit: { from: number; until: number } | undefined;
  const close = (at: number) => {
    if (pause) waited.people += (pause.answeredAt ?? at) - pause.from;
    if (limit) waited.limits += Math.min(at, limit.until) - limit.from;
    pause = limit = undefined;
  };
  for (const event of events) {
    const at = Date.parse(event.at);
    if (event.type === 'paused') pause = { from: pause?.from ?? at };
    if (event.type === 'question.answered' && pause) pause.answeredAt = at;
    if (event.type === 'attempt.started' || (event.type === 'run.stopped' && limit)) close(at);
    if (event.type === 'sleep.started' && event.cause === 'limit') {
      close(at);
      limit = { from: at, until: Date.parse(event.until) };
    }
  }
  close(now);
  return waited;
}

/** Adds up sessions' events. Failed attempts count too. */
export function buildReport(sessions: Omit<Reported, 'state'>[], now: number): Report {
  const done = sessions.filter(({ verified }) => verified !== undefined).length;
  const verified = sessions.filter((session) => session.verified).length;
  const report: Report = {
    sessions: sessions.length,
    done,
    verified,
    verifiedShare: done ? verified / done : null,
    waitingOnPeopleMs: 0,
    waitingOnLimitsMs: 0,
    total: emptyTally('total'),
    byPhase: [],
    byModel: [],
    bySession: [],
  };
  for (const { name, events, rivals = [] } of sessions) {
    const own = emptyTally(name);
    report.bySession.push(own);
    let tallies: Tally[] = [];
    for (const event of [...events, ...rivals]) {
      if (event.type === 'attempt.finished') {
        tallies = [
          report.total,
          own,
          tallyFor(report.byPhase, event.phase),
          tallyFor(report.byModel, [event.provider, event.model].filter(Boolean).join(' ')),
        ];
        for (const tally of tallies) {
          Object.assign(tally, spendAfter(tally, event), {
            attempts: tally.attempts + 1,
            timeMs: tally.timeMs + event.durationMs,
          });
        }
      } else if (event.type === 'iteration.finished') {
        for (const tally of tallies) {
          Object.assign(tally, {
            iterations: tally.iterations + 1,
            strikes: tally.strikes + (event.verdict.strike ? 1 : 0),
          });
        }
      }
    }
    const { people, limits } = waitingTime(events, now);
    report.waitingOnPeopleMs += people;
    report.waitingOnLimitsMs += limits;
  }
  return report;
}
