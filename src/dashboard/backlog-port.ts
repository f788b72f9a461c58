import type { Entry } from '../session/roster.ts';

/** A backlog item as `backlog list --json` prints it. */
export interface BacklogRow {
  name: string;
  /** `ready`, `held`, `scheduled`, `paused`, or its session's state. */
  state: string;
  priority: number;
  after: string[];
  waitsFor: string[];
  workflow: string | null;
  schedule: string | null;
  nextAt: string | null;
  paused: boolean;
  reason: string | null;
  /** The name of its session's folder. */
  session: string | null;
  costUsd: number | null;
  file: string;
}

/** The backlog sits above the dashboard, so `serve` hands it in. Each function throws a UserError for bad input. */
export interface BacklogPort {
  /** `entries` are the project's sessions, which the caller has read already. */
  rows: (sessions: string, entries: Entry[]) => BacklogRow[];
  add: (
    sessions: string,
    item: {
      name: string;
      task: string;
      priority?: number;
      after?: string[];
      schedule?: string;
      workflow?: string;
      yes?: boolean;
      ship?: boolean;
    },
  ) => void;
  setPaused: (sessions: string, name: string, paused: boolean) => void;
}
