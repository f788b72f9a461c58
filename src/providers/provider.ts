import type { Finding } from '../base/finding.ts';
import type { Settings } from '../config/settings.ts';
import type { Exit } from '../process/supervise.ts';
import type { Pulse } from '../process/timers.ts';
import type { Ending, Usage } from '../session/events.ts';
import type { Adviser } from './classify.ts';

export interface LaunchRequest {
  settings: Settings;
  model?: string;
  /** For the settings that differ by phase. */
  phase: string;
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
  /** Why the agent could not work, with the fix. It counts only if the agent left no signal. */
  hindrance?: string;
}

/** Reads one attempt's output, a line at a time, in constant memory. */
export interface StreamReader {
  line(text: string): Reading;
  finish(exit: Exit, stderrTail: string, now: Date): Report;
}

export interface Installed {
  program: string;
  /** What `--version` printed. Empty for a command of the person's own. */
  version: string;
  model?: string;
  project?: string;
}

/** What a sandbox has to leave open. */
export interface Needs {
  /** Its API and login, a configured base URL included: `host`, `*.domain` or `host:port`. */
  hosts: string[];
  /** The folders of its own state and login, as absolute paths. They need not exist. */
  state: string[];
  /** What it obeys, and so may read but not change. Those that are missing are made, empty. A folder ends in a slash. */
  settings?: string[];
  /** Files in its state that look like settings, and that it cannot run without writing to. */
  rewritten?: string[];
}

export interface Provider extends Adviser {
  launch(request: LaunchRequest): Launch;
  reader(): StreamReader;
  /** Whether it reports a price, and so can be held to a cost cap. */
  priced: boolean;
  /** Whether it reports all its tokens, and so can be held to a token cap. */
  countsTokens: boolean;
  /** Who pays, for `doctor`. It calls no model, so a key is not validated. */
  account?: (installed: Installed) => Finding | Promise<Finding>;
  /** `workdir` is where to look for a project's settings. It must not be one that the agent can write to. */
  needs(workdir: string, model?: string): Needs;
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
