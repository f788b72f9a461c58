// The stored format of `_events.jsonl`. Folders outlive releases: add types and optional fields, and change nothing else.
import type { Spend } from '../base/format.ts';
import type { RunOptions } from '../config/settings.ts';
import type { ProviderName } from '../config/values.ts';

export const FORMAT_VERSION = 1;

/** The session's own linked worktree: the only place where the worker commits. */
export interface OwnWorktree {
  owned: true;
  workdir: string;
  repo: string;
  branch: string;
  base: string;
  baseCommit: string;
  defaultBranch: string | null;
}

/** A folder that the person pointed to. The git fields are null outside git. */
export interface GivenFolder {
  owned: false;
  workdir: string;
  repo: string | null;
  branch: string | null;
  base: string | null;
  baseCommit: string | null;
  defaultBranch: string | null;
}

/** Where the agent works. */
export type Workspace = OwnWorktree | GivenFolder;

/** Where a session works, and what it began from. */
export interface Origin {
  workspace: Workspace;
  config: string | null;
  /** The backlog item that it is for. */
  item?: string;
  forkOf?: string;
  /** The iterations that came before, in an adopted folder or a fork. */
  iteration?: number;
  /** Where the branch starts, if not at the base. */
  commit?: string;
  /** The package of a monorepo that it was started in, relative to the repository. */
  package?: string;
}

export type WaitingFor = 'qa_answers' | 'plan_approval' | 'file_update' | 'human_action';

export type Signal = { phase?: string } & (
  | { status: 'continue' }
  | { status: 'waiting'; for: WaitingFor; reason?: string }
  | { status: 'blocked'; reason: string; needs?: string }
  | { status: 'done'; summary: string }
);

/** How an attempt ended. `fatal` needs a person, and its cause includes the fix. */
export type Ending =
  | { kind: 'finished' | 'outOfRoom' | 'budget' | 'interrupted' }
  | { kind: 'limit'; cause: string; resetAt?: string }
  /** `outage`: the provider was overloaded, throttling or out of reach, as opposed to a crash or a timeout. */
  | { kind: 'transient' | 'fatal'; cause: string; outage?: boolean };

export interface Usage {
  costUsd: number | null;
  /** Cached input included. */
  inputTokens: number;
  outputTokens: number;
}

export interface CheckResult {
  name: string;
  /** Null for the worker's own checks, such as `protect`. */
  command: string | null;
  exitCode: number | null;
  durationMs: number;
  /** Passing tests, where the runner's summary could be read. */
  passed: number | null;
  failed?: number | null;
  /** Skipped tests included. */
  total?: number | null;
  /** A metric's number. */
  value?: number;
  /** Absent if it passed. Completes "The check …". */
  problem?: string;
  /** The failing parts of the output, and the file that has all of it. */
  tail?: string;
  log?: string;
  /** This is the second try, after a failure. */
  retried?: boolean;
  /** It failed at the baseline too. */
  preexisting?: boolean;
}

export interface Experiment {
  answer: string;
  /** The answer is one that the person should weigh. */
  caveat?: boolean;
  /** Checks that needed a second try. */
  flaky?: string[];
  /** The output of the run that failed. */
  log?: string;
}

/** By the caveat that each can give. */
export type Experiments = Record<'worktree-only' | 'untested' | 'tests-changed', Experiment>;

export interface Caveat {
  kind: keyof Experiments | 'flaky' | 'history' | 'unsigned' | 'waived';
  text: string;
}

/** Whether checks vouch for one commit. Release 1.0 stored the first two fields only. */
export interface Verdict {
  verified: boolean;
  text: string;
  caveats?: Caveat[];
  commit?: string;
  /** The merge base, and git's summary of the changes since. */
  base?: string;
  changes?: string;
  /** The branch's files are the base's. */
  empty?: boolean;
}

/** How an answer came in. `auto` is `--auto-answer` or `--auto-approve`. */
export type Via = 'file' | 'terminal' | 'telegram' | 'dashboard' | 'auto';

export interface Answer {
  id: string;
  question: string;
  answer: string;
  /** The text of the chosen option. */
  meaning?: string;
  via: Via;
  /** For the approval question: the plan's acceptance commands at that moment. */
  acceptance?: string[];
}

export interface Approval {
  by: Via | 'phase edit' | '--plan';
  plan: string | null;
  acceptance: string[];
  /** What looks like an acceptance command in the plan, and is not run. */
  leftOut?: string[];
}

/** A pause. With `ask` the worker must add the question itself; `next` is where approval leads. */
export interface Wait {
  for: WaitingFor;
  ask: boolean;
  reason?: string;
  next?: string;
}

/** What the worker made of an iteration. */
export interface Judgement {
  phase: string;
  strike?: string;
  /** Neither phase, code nor documents changed. */
  stalled: boolean;
  wait?: Wait;
  end?: { state: 'done' | 'blocked'; text: string };
  feedback: string[];
}

export interface Stop {
  state: 'done' | 'waiting' | 'blocked' | 'failed' | 'stopped';
  exitCode: number;
  reason: string;
  /** Set when a limit on cost or iterations was the cause, so that raising it is the fix. */
  cap?: 'cost' | 'tokens' | 'iterations' | 'share';
}

export interface Repository {
  host: string;
  owner: string;
  name: string;
}

/** The session's pull request, as it was last seen. */
export interface Pull {
  repo: Repository;
  number: number;
  url: string;
  state: 'open' | 'merged' | 'closed';
  /** Null until it has been read for the pushed commit. */
  ci: 'passing' | 'failing' | 'pending' | 'none' | null;
}

/** A reviewer's comment that is to get a reply. */
export interface Heard {
  id: string;
  author: string;
  url: string;
  thread?: number;
}

export interface Attempt {
  iteration: number;
  phase: string;
  provider: ProviderName;
  model: string | null;
  /** A hash of the part of the prompt that never varies. */
  prompts?: string;
  /** The name of its files in `_logs/`, without the ending. */
  log: string;
}

export type EventBody =
  | ({ type: 'workspace.set' } & Origin)
  /** `port` is the first of ten that are the session's own. */
  | { type: 'ports.set'; port: number }
  | { type: 'setup.started' }
  | { type: 'setup.finished' }
  /** `stamps` are for files that git sees, and `hidden` for those that it was told to ignore. */
  | { type: 'files.made'; stamps: Record<string, string>; hidden?: Record<string, string>; regenerated?: string[] }
  | { type: 'settings.edited'; file: string; stamp: string }
  | { type: 'task.set'; workflow: string }
  | { type: 'options.set'; options: RunOptions }
  | { type: 'run.started'; pid: number; marker: string; config: string | null; phases: string[]; rules: string[] }
  | ({ type: 'run.stopped' } & Stop)
  | { type: 'stop.requested'; pid: number; now: boolean }
  | { type: 'phase.set'; phase: string }
  /** `seen` is how many events there were when the prompt was built. */
  | ({ type: 'attempt.started'; seen: number } & Attempt)
  /** If `judged`, an `iteration.finished` follows. Otherwise the iteration is tried again. */
  | ({
      type: 'attempt.finished';
      ending: Ending;
      usage: Usage;
      durationMs: number;
      denied: string[];
      judged: boolean;
      resumeAt?: string;
    } & Attempt)
  | {
      type: 'iteration.finished';
      iteration: number;
      phase: string;
      signal: Signal | null;
      verdict: Judgement;
      commit: string | null;
      tree?: string;
      readOnly: boolean;
      /** The documents that changed, by their id in `_history/`; null for a deleted one. */
      documents: Record<string, string | null>;
      /** With an accepted `done`. */
      proof?: Verdict;
    }
  /** A fork's copy of a pause that was due. */
  | { type: 'wait.carried'; wait: Wait }
  | { type: 'question.asked'; id: string; plan?: string }
  | ({ type: 'question.answered' } & Answer)
  /** `stays`: the worker waits for the answer, rather than exiting. */
  | { type: 'paused'; for: WaitingFor; questions: string[]; stays: boolean }
  | ({ type: 'plan.approved'; phase: string } & Approval)
  | { type: 'plan.declined'; abort: boolean }
  | { type: 'sleep.started'; cause: 'limit' | 'retry'; until: string; reason: string }
  | { type: 'leftovers.committed'; files: string }
  /** `commit` is the base that a baseline is of. */
  | { type: 'checks.finished'; code: string; baseline: boolean; commit?: string; results: CheckResult[] }
  /** `key` stands for the base and the settings that the answers hold for. */
  | { type: 'experiments.finished'; tree: string; key: string; answers: Experiments }
  /** From a check outside the loop. */
  | { type: 'verdict.reached'; verdict: Verdict }
  | { type: 'check.waived'; name: string }
  | { type: 'shipped'; commit: string; how: 'push' | 'merge' }
  /** More work for a finished session. `seen` has the ids of the comments and CI failures that it holds. */
  | { type: 'followup.added'; text: string; phase: string; seen?: string[]; comments?: Heard[] }
  | { type: 'issue.set'; repo: Repository; number: number }
  | { type: 'pull.seen'; pull: Pull }
  | { type: 'pull.answered' }
  /** The forks' folders, and what they have cost since the last such event. */
  | { type: 'candidates.ran'; ids: string[]; spend: Spend }
  /** `ranking` is a table, headings first. */
  | { type: 'candidate.chosen'; id: string; summary: string; verdict: Verdict; ranking: string[][] }
  /** It goes to the queue. `base` is its merge base, and `ceilingUsd` the cost at which it is to stop. */
  | { type: 'handed.over'; trip: string; base: string; priority: number; ceilingUsd?: number }
  /** What the trip waits for; without `trouble`, nothing any more. */
  | { type: 'trip.held'; trouble?: string }
  | { type: 'machine.took'; machine: string }
  | { type: 'handed.back' }
  | { type: 'note.added'; text: string }
  | { type: 'warning'; text: string };

/** `copy` marks an event that was first recorded on another machine, with its number there. */
export type SessionEvent = EventBody & { v: number; at: string; copy?: number };
export type EventOf<T extends EventBody['type']> = Extract<SessionEvent, { type: T }>;
