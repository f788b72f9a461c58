// The stored format of `_events.jsonl`. Folders outlive releases: add types and optional fields, and change nothing else.
import type { RunOptions } from '../config/settings.ts';
import type { ProviderName } from '../config/values.ts';

export const FORMAT_VERSION = 1;

/** Where the agent works. The git fields are null outside git. */
export interface Workspace {
  workdir: string;
  repo: string | null;
  branch: string | null;
  base: string | null;
  baseCommit: string | null;
  defaultBranch: string | null;
  /** The session's own linked worktree: the only place where the worker commits. */
  owned: boolean;
}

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
  | { kind: 'transient' | 'fatal'; cause: string };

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
  /** Absent if it passed. Completes "The check …". */
  problem?: string;
  tail?: string;
  /** It failed at the baseline too. */
  preexisting?: boolean;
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
}

/** A pause. With `ask` the worker must add the question itself; `next` is where approval leads. */
export interface Wait {
  for: WaitingFor;
  ask: boolean;
  reason?: string;
  next?: string;
}

/** What the worker made of an iteration. */
export interface Verdict {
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
  cap?: 'cost' | 'iterations' | 'share';
}

export interface Attempt {
  iteration: number;
  phase: string;
  provider: ProviderName;
  model: string | null;
  /** The name of its files in `_logs/`, without the ending. */
  log: string;
}

export type EventBody =
  | ({ type: 'workspace.set' } & Origin)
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
      verdict: Verdict;
      commit: string | null;
      readOnly: boolean;
      /** The documents that changed, by their id in `_history/`; null for a deleted one. */
      documents: Record<string, string | null>;
      /** With an accepted `done`: whether checks vouch for it, and the sentence that says so. */
      proof?: { verified: boolean; text: string };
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
  | { type: 'checks.finished'; code: string; baseline: boolean; results: CheckResult[] }
  | { type: 'check.waived'; name: string }
  | { type: 'shipped'; commit: string; how: 'push' | 'merge' }
  | { type: 'note.added'; text: string }
  | { type: 'warning'; text: string };

export type SessionEvent = EventBody & { v: number; at: string };
export type EventOf<T extends EventBody['type']> = Extract<SessionEvent, { type: T }>;
