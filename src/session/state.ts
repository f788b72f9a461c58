import { NO_SPEND, type Spend } from '../base/format.ts';
import type { RunOptions } from '../config/settings.ts';
import type { ProviderName } from '../config/values.ts';
import type {
  Answer,
  Approval,
  Attempt,
  CheckResult,
  Experiments,
  Heard,
  Pull,
  Repository,
  Stop,
  Verdict,
  Wait,
  Workspace,
} from './events.ts';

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
  /** Those of them that were the provider's outage. */
  outages?: { since: number; count: number };
  fatal: Partial<Record<ProviderName, string>>;
  limits: Partial<Record<ProviderName, { until: number; cause: string }>>;
  /** Usage limits met since the last finished iteration. */
  limited?: { since: number; count: number };
  /** Why the run must stop as blocked. Set when the agent signals that, or the person aborts the plan. */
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
  package?: string;
  port?: number;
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
  /** The settings file and its stamp, if it changed while an agent was working. */
  suspect?: { file: string; stamp: string };

  phase?: string;
  /** The last one finished. */
  iteration: number;
  commit?: string;
  /** Where each iteration left the branch. */
  commits: string[];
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
  /** The last attempt's start time, kept until that attempt's cost is recorded. */
  unbilledSince?: string;
  /** Why the last attempt did not count. */
  interruption?: string;
  sleep?: { cause: 'limit' | 'retry'; until: string; reason: string };
  stopRequest?: { pid: number; now: boolean };
  stop?: Stop;
  /** A follow-up has come, and no run has begun since. */
  due?: boolean;
  done?: { summary: string };
  /** The last one reached. `currentVerdict` says whether it still holds. */
  verdict?: Verdict;

  wait?: Wait;
  /** The worker's own question for the current wait. */
  asked?: { id: string; plan?: string };
  pause?: { for: Wait['for']; questions: string[]; stays: boolean };
  approval?: Approval;

  /** What is asked for after the task was done, until it is done again. */
  followUps: string[];
  /** For the next prompt. `seq` is the place among the events. */
  feedback: string[];
  answers: (Answer & { seq: number })[];
  notes: { text: string; seq: number }[];

  baseline?: CheckResult[];
  baselineCommit?: string;
  examined?: { tree: string; key: string; answers: Experiments };
  /** Results for the code as it was last checked. */
  checked?: { code: string; results: CheckResult[] };
  waivers: string[];
  /** The commit that was last shipped. */
  shipped?: string;
  shippedBy?: 'push' | 'merge';
  issue?: { repo: Repository; number: number };
  pull?: Pull;
  /** What follow-ups have taken from the pull request, and the comments among that which have no reply yet. */
  seen: string[];
  unanswered: Heard[];
  candidates?: { ids: string[]; spend: Spend; chosen?: string; ranking?: string[][] };

  /** Set while it is with the queue, where it was queued. */
  away?: { trip: string; priority: number; trouble?: string };
  /** Whether its last run went through the queue, and the runner that took it. */
  travels?: boolean;
  machine?: string;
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
  commits: [],
  documents: {},
  spend: NO_SPEND,
  counters: freshCounters(),
  crashes: 0,
  followUps: [],
  feedback: [],
  answers: [],
  notes: [],
  waivers: [],
  seen: [],
  unanswered: [],
});
