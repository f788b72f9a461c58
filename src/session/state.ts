import { NO_SPEND, type Spend } from '../base/format.ts';
import type { RunOptions } from '../config/settings.ts';
import type { ProviderName } from '../config/values.ts';
import type { Answer, Approval, Attempt, CheckResult, Stop, Wait, Workspace } from './events.ts';

/** What starts afresh with each run. */
export interface Counters {
  iterations: number;
  byPhase: Record<string, number>;
  costUsd: number;
  strikes: number;
  lastStrike?: string;
  stalls: number;
  /** Transient failures of the current iteration. */
  failures: number;
  lastFailure?: { cause: string; at: number };
  fatal: Partial<Record<ProviderName, string>>;
  limits: Partial<Record<ProviderName, { until: number; cause: string }>>;
  /** Usage limits met since the last finished iteration. */
  limited?: { since: number; count: number };
  /** Decided, and not acted on yet. */
  blocked?: string;
}

/** Everything that the events say about a session. */
export interface SessionState {
  seq: number;
  createdAt?: string;
  updatedAt?: string;
  workspace?: Workspace;
  config: string | null;
  /** The backlog item that it was started for. */
  item?: string;
  options: RunOptions;
  /** The workflow that suits the task, unless one is named. */
  defaultWorkflow: string;
  phases: string[];
  /** The checks and protected globs of the last run, to notice a change. */
  rules?: string[];
  setUp: boolean;
  /** Files that set-up or checks wrote and git does not ignore, with their stamp at the time. */
  made: Record<string, string>;
  /** The same for those that were hidden from git, and may yet be edited. */
  hidden: Record<string, string>;
  /** The settings file as it stood after an attempt during which it changed. */
  suspect?: { file: string; stamp: string };

  phase?: string;
  /** The last one finished. */
  iteration: number;
  commit?: string;
  /** The commit that the current stretch of read-only phases began at. */
  writtenCommit?: string;
  documents: Record<string, string>;
  spend: Spend;

  /** Set from a run's start to its stop, so also after a crash. */
  run?: { pid: number; marker: string; at: string };
  counters: Counters;
  /** Runs that ended in a crash since the last progress. */
  crashes: number;
  /** Set while an iteration is under way. */
  attempt?: Attempt & { seen: number };
  lastAttempt?: Attempt;
  /** When it started, until its cost is on record. */
  unbilledSince?: string;
  /** Why the last attempt did not count. */
  interruption?: string;
  sleep?: { cause: 'limit' | 'retry'; until: string; reason: string };
  stopRequest?: { pid: number; now: boolean };
  stop?: Stop;
  done?: { summary: string; verified: boolean; proof: string };

  wait?: Wait;
  /** The worker's own question for the current wait. */
  asked?: { id: string; plan?: string };
  pause?: { for: Wait['for']; questions: string[]; stays: boolean };
  approval?: Approval;

  /** For the next prompt. `seq` is the place among the events. */
  feedback: string[];
  answers: (Answer & { seq: number })[];
  notes: { text: string; seq: number }[];

  baseline?: CheckResult[];
  /** Results for the code as it was last checked. */
  checked?: { code: string; results: CheckResult[] };
  waivers: string[];
  /** The commit that was last shipped. */
  shipped?: string;
}

export const freshCounters = (): Counters => ({
  iterations: 0,
  byPhase: {},
  costUsd: 0,
  strikes: 0,
  stalls: 0,
  failures: 0,
  fatal: {},
  limits: {},
});

export const emptyState = (): SessionState => ({
  seq: 0,
  config: null,
  options: {},
  defaultWorkflow: 'full',
  phases: [],
  setUp: false,
  made: {},
  hidden: {},
  iteration: 0,
  documents: {},
  spend: NO_SPEND,
  counters: freshCounters(),
  crashes: 0,
  feedback: [],
  answers: [],
  notes: [],
  waivers: [],
});
