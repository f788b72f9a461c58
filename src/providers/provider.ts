import type { Settings } from '../config/settings.ts';
import type { Exit } from '../process/supervise.ts';
import type { Pulse } from '../process/timers.ts';
import type { Ending, Usage } from '../session/events.ts';

export interface LaunchRequest {
  settings: Settings;
  model?: string;
  /** `fixed` is the same for every iteration of a phase; `skills` is for agents that cannot load them. */
  prompt: { fixed: string; skills: string; varying: string };
  workdir: string;
  sessionDir: string;
  /** Other folders that the agent must be able to write to. */
  sharedDirs: string[];
  /** Only confinement needs these, so they are looked up on demand. */
  gitDirs: () => string[];
  /** Files that the agent has no reason to change. */
  protectedFiles: string[];
  /** A path without an ending, for files that belong to this attempt. */
  logBase: string;
  budgetUsd?: number;
}

export interface Launch {
  file: string;
  args: string[];
  env: Record<string, string>;
  stdin: string;
  /** Files to write first, by path. */
  files: Record<string, string>;
}

export interface Reading {
  pulse?: Pulse;
  /** What the agent is doing, for people. */
  action?: string;
}

export interface Report {
  ending: Ending;
  usage: Usage;
  /** Tool calls that the CLI refused. */
  denied: string[];
}

/** Reads one attempt's output, a line at a time, in constant memory. */
export interface StreamReader {
  line(text: string): Reading;
  finish(exit: Exit, stderrTail: string, now: Date): Report;
}

export interface Provider {
  launch(request: LaunchRequest): Launch;
  reader(): StreamReader;
  /** Whether it reports a price, and so can be held to a cost cap. */
  priced: boolean;
}

export const wholePrompt = ({ fixed, skills, varying }: LaunchRequest['prompt']) =>
  [fixed, skills, varying].filter(Boolean).join('\n\n');

export function parseJson(line: string): unknown {
  try {
    return line.startsWith('{') ? JSON.parse(line) : undefined;
  } catch {
    return undefined;
  }
}
