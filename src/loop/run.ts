import { baselineTaker } from '../checks/baseline.ts';
import type { Planner } from '../prompt/launch.ts';
import type { Stop } from '../session/events.ts';
import type { History } from '../session/history.ts';
import type { Code } from '../workspace/changes.ts';

/** What a client gives the worker. */
export interface Assignment extends Omit<Planner, 'warn'> {
  /** Whether to stay at a pause. */
  wait: boolean;
  /** What this run may spend, apart from the session's own cap. */
  shareUsd?: number;
  /** Aborts, with a `Stop` as its reason, to end the run after this iteration. */
  finish: AbortSignal;
  /** Aborts to end the run at once. */
  signal: AbortSignal;
  /** Has the candidates write the code, in place of this session. */
  contest: () => Promise<Stop | void>;
  /** Shows what is going on right now. */
  onAction: (action: string) => void;
}

/** One run of the worker on a session. A step takes only the parts that it reads: `Pick<Run, …>`. */
export interface Run extends Assignment {
  marker: string;
  history: History;
  baseline: ReturnType<typeof baselineTaker>;
  /** What one iteration leaves for the next. */
  carried: {
    /** The code and documents before the current iteration's first attempt. */
    before?: Snapshot;
    /** The update of the last commit's ref, which goes on while the next agent starts. */
    refUpdate?: Promise<unknown>;
  };
  /** Records a warning, once per run. */
  warn: (text: string) => void;
  stayAwake: (awake: boolean) => void;
}

export interface Snapshot {
  code: Code;
  documents: Record<string, string>;
}
