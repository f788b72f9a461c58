// Finds a project's commands and tries them as a session would, so that what is saved is known to work.
import fs from 'node:fs';
import path from 'node:path';
import { editText, readText, writeAtomic } from '../base/files.ts';
import { oneLine } from '../base/text.ts';
import { failureExcerpt } from '../checks/failure-excerpt.ts';
import { mainComplaint } from '../checks/log-lines.ts';
import { runCheck } from '../checks/run-check.ts';
import { resolveCommit } from '../git/git.ts';
import { withScratchCheckout } from '../git/scratch.ts';
import { fetchExtras } from '../git/submodules-and-lfs.ts';
import { newMarker } from '../process/sweep.ts';
import { detectCommands } from '../project/detect/detect.ts';
import { settingLine, settingLines, SETUP_KEY, type Suggestion, template } from '../project/detect/template.ts';
import { CONFIG_NAME, type Project } from '../project/project.ts';
import type { CheckResult } from '../session/events.ts';
import { copyPersonalFiles } from '../workspace/copies.ts';
import { redirectedVariables } from '../workspace/environment.ts';

export const TRIAL_TIMEOUT_MS = 5 * 60_000;

export interface Candidate extends Suggestion {
  /** The key of the test command that runs this one anyway. */
  partOf?: string;
  /** The person set it already: it is run for the others' sake, and not saved again. */
  given?: boolean;
}

export interface Trial extends Candidate {
  result?: CheckResult;
  /** Why it was not run. */
  untried?: string;
  /** Kept if it failed. */
  log?: string;
}

export interface TrialOptions {
  signal: AbortSignal;
  timeoutMs?: number;
  /** `COPY_FILES`, if the project has settings already. */
  copyFiles?: string[];
  warn: (text: string) => void;
  onStart?: (candidate: Candidate) => void;
  onEnd?: (trial: Trial) => void;
}

/** Set-up first, then the checks. Nothing is run. */
export function findCandidates(repo: string): Candidate[] {
  const { setup, checks, partOf = {} } = detectCommands(repo);
  const found = Object.entries(checks).map(([name, command]): Candidate => {
    const [key, test] = [`CHECK_${name}`, partOf[name] && `CHECK_${partOf[name]}`] as const;
    return test ? { key, command, partOf: test, off: `${test} runs this already.` } : { key, command };
  });
  return setup ? [{ key: SETUP_KEY, command: setup }, ...found] : found;
}

export const isActiveCheck = ({ key, off }: Suggestion) => key !== SETUP_KEY && !off;

/** What could be added to a project's settings. Not what the person turned off, or has there as a comment. */
export function missingCandidates(repo: string, { sources }: Project): Candidate[] {
  const text = (sources.configFile && readText(sources.configFile)) ?? '';
  const isCommentedOut = (candidate: Candidate) => text.includes(`# ${settingLine(candidate)}\n`);
  const found = findCandidates(repo).filter((each) => !sources.get(each.key) && !isCommentedOut(each));
  const setup = sources.get(SETUP_KEY)?.value;
  return setup ? [{ key: SETUP_KEY, command: setup, given: true }, ...found] : found;
}

async function tryOne(candidate: Candidate, repo: string, cwd: string, options: TrialOptions): Promise<Trial> {
  const { key, command } = candidate;
  const { signal, timeoutMs = TRIAL_TIMEOUT_MS } = options;
  const log = path.join(path.dirname(cwd), `${key.toLowerCase()}.log`);
  fs.rmSync(log, { force: true });
  options.onStart?.(candidate);
  // A session's set-up does not get CI=true, under which some installers refuse to write a lockfile.
  const env = { ...redirectedVariables(repo, cwd), ...(key === SETUP_KEY ? { CI: process.env.CI ?? '' } : {}) };
  const result = await runCheck({ name: key, command }, { cwd, log, env, signal, timeoutMs, marker: newMarker() });
  signal.throwIfAborted();
  if (!result.problem) {
    fs.rmSync(log, { force: true });
    return { ...candidate, result, off: undefined };
  }
  const said = result.durationMs < timeoutMs ? mainComplaint(failureExcerpt(log).replaceAll(`${cwd}/`, '')) : '';
  return {
    ...candidate,
    result,
    log,
    off: `In a fresh checkout this ${result.problem}${said ? `: ${oneLine(said, 160)}` : '.'}`,
  };
}

/** Runs each in a scratch checkout of the current commit. The person's own checkout is not touched. */
export async function tryCandidates(repo: string, candidates: Candidate[], options: TrialOptions): Promise<Trial[]> {
  const trials: Trial[] = [];
  const add = (trial: Trial) => {
    trials.push(trial);
    options.onEnd?.(trial);
  };
  const uncommitted = (candidate: Candidate) =>
    add({ ...candidate, untried: 'its files are not committed, and sessions start from a commit' });
  const commit = candidates.length ? await resolveCommit(repo, 'HEAD') : undefined;
  if (!commit) {
    candidates.forEach(uncommitted);
    return trials;
  }
  // Always the same folder, so that what a kill leaves is cleared the next time.
  const cwd = path.join(repo + CONFIG_NAME, 'init', 'checkout');
  fs.mkdirSync(path.dirname(cwd), { recursive: true });
  await withScratchCheckout(repo, cwd, commit, async () => {
    const { warn, copyFiles: patterns = [] } = options;
    (await fetchExtras(repo, cwd)).forEach((text) => warn(text));
    await copyPersonalFiles({ repo, checkout: cwd, patterns, patternsFrom: '', warn });
    const committed = findCandidates(cwd).map(({ command }) => command);
    for (const candidate of candidates) {
      const whole = trials.find(({ key }) => key === candidate.partOf);
      if (whole && !whole.off) add({ ...candidate, untried: `${whole.key} runs it already` });
      else if (!candidate.given && !committed.includes(candidate.command)) uncommitted(candidate);
      else add(await tryOne(candidate, repo, cwd, options));
    }
  });
  return trials;
}

export const writeSettings = (repo: string, file: string, suggestions: Suggestion[]) =>
  writeAtomic(file, template(repo, file, suggestions));

/** Keeps whatever the file says already. */
export function addSettings(repo: string, file: string, candidates: Candidate[]): void {
  const added = candidates.filter(({ given }) => !given);
  editText(file, (text) =>
    text.trim() ? `${text.trimEnd()}\n\n${settingLines(added)}\n` : template(repo, file, added),
  );
}
