import type { Verifier } from '../checks/verify.ts';
import type { Code } from '../session/code.ts';
import type { Stop } from '../session/events.ts';
import type { History } from '../session/history.ts';
import type { Instructions } from './instructions.ts';

/** What a client gives the worker. */
export interface Assignment extends Omit<Verifier, 'marker'> {
  instructions: Instructions;
  /** The folder of the project's brief and lessons. Undefined for a session that belongs to no project. */
  memory?: string;
  configFile?: string;
  /** Whether to stay at a pause. */
  wait: boolean;
  /** What this run may spend, apart from the session's own cap. */
  shareUsd?: number;
  /** Aborts, with a `Stop` as its reason, to end the run after this iteration. `signal` ends it at once. */
  finish: AbortSignal;
}

/** One run of the worker on a session. */
export interface Run extends Assignment {
  marker: string;
  history: History;
  /** How things stood before the current iteration's first attempt. */
  before?: { code: Code; documents: Record<string, string> };
  /** Keeping the last commit's ref goes on while the next agent starts. */
  background?: Promise<unknown>;
  /** Records a warning, once per run. */
  warn: (text: string) => void;
  stayAwake: (awake: boolean) => void;
}

export const requestedStop = ({ finish }: Run) => (finish.aborted ? (finish.reason as Stop) : undefined);
