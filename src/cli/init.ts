import fs from 'node:fs';
import path from 'node:path';
import {
  addSettings,
  type Candidate,
  findCandidates,
  isActiveCheck,
  missingCandidates,
  type Trial,
  TRIAL_TIMEOUT_MS,
  tryCandidates,
  writeSettings,
} from '../actions/init.ts';
import { EXIT, UserError } from '../base/errors.ts';
import { formatDuration } from '../base/format.ts';
import { expandPath } from '../base/paths.ts';
import { readSettings } from '../config/settings.ts';
import { locateCheckout } from '../git/locate.ts';
import { settingLine, template } from '../project/detect/template.ts';
import { CONFIG_NAME, findConfig, openProject, type ProjectLocation } from '../project/project.ts';
import { interruptSignal } from './interrupt.ts';
import { inBackground, withKeys } from './keyboard.ts';
import { isInteractive, say, warn } from './output.ts';

async function confirmed(message: string): Promise<boolean | 'cancelled'> {
  const { confirm } = await import('@clack/prompts');
  const answer = await withKeys((input) => confirm({ message, input }));
  return typeof answer === 'boolean' ? answer : 'cancelled';
}

function sayTrial(trial: Trial): void {
  const { result, untried, off, log } = trial;
  if (!result) return say(`skipped ${settingLine(trial)}: ${untried}`, off ? 'dim' : 'yellow');
  const count = result.passed === null ? '' : `, ${result.passed} passing`;
  if (!off) return say(`ok      ${settingLine(trial)} (${formatDuration(result.durationMs)}${count})`, 'green');
  say(`FAILED  ${settingLine(trial)}`, 'red');
  say(`        ${off}\n        Its output: ${log}`);
}

/** Takes its signal handlers away again, because `run` goes on afterwards and has its own. */
async function interruptible<T>(action: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const handlers = () =>
    (['SIGINT', 'SIGTERM', 'SIGHUP'] as const).flatMap((name) =>
      process.listeners(name).map((handler) => ({ name, handler })),
    );
  const others = new Set(handlers().map(({ handler }) => handler));
  const signal = interruptSignal();
  const own = handlers().filter(({ handler }) => !others.has(handler));
  return action(signal).finally(() => own.forEach(({ name, handler }) => process.off(name, handler)));
}

async function tryAloud(repo: string, candidates: Candidate[], copyFiles?: string[]): Promise<Trial[]> {
  if (candidates.length) {
    say(`Trying the commands in a scratch checkout, for up to ${formatDuration(TRIAL_TIMEOUT_MS)} each.`);
  }
  const onStart = ({ command }: Candidate) => say(`running ${command}`, 'dim');
  const trials = await interruptible((signal) =>
    tryCandidates(repo, candidates, { signal, copyFiles, warn, onStart, onEnd: sayTrial }),
  );
  if (trials.some(({ log, given }) => log && !given)) {
    say(
      'What failed is saved as a comment: take the # away once it works. If it needs an ignored file, see COPY_FILES.',
    );
  }
  if (!trials.some(isActiveCheck)) {
    say(
      `Found no test or lint commands${trials.some(({ log }) => log) ? ' that work' : ''}. Add CHECK_TEST to the file, or results cannot be verified.`,
      'yellow',
    );
  }
  return trials;
}

export async function init(
  flags: ProjectLocation & { yes?: boolean; force?: boolean; dryRun?: boolean },
): Promise<number | void> {
  // The settings are not read: `--force` must be able to replace a file that is broken.
  const checkout = locateCheckout(expandPath(flags.repo ?? '.', process.cwd()));
  if (!checkout) throw new UserError('There is no git repository here. Run this inside one, or pass --repo.');
  const repo = checkout.main;
  const file = flags.config ? expandPath(flags.config, process.cwd()) : path.join(repo, CONFIG_NAME);
  const candidates = findCandidates(repo);
  if (flags.dryRun) {
    return say(
      `This would be written to ${file}, if its commands work. None was run.\n\n${template(repo, file, candidates)}`,
    );
  }

  const existing = [file, !flags.config && findConfig(repo, checkout)].find((each) => each && fs.existsSync(each));
  if (existing && !flags.force) {
    throw new UserError(
      `${existing} already exists. Edit it, compare it with --dry-run, or pass --force to ${existing === file ? 'replace it' : 'write one that hides it'}.`,
    );
  }
  const trials = await tryAloud(repo, candidates);
  if (!flags.yes && isInteractive() && (await confirmed(`Write ${file}?`)) !== true) return EXIT.stopped;
  writeSettings(repo, file, trials);
  say(`Wrote ${file}\nStart a task: samocode run --task "…"`);
}

/** On a terminal, offers a project with no checks the ones that `init` finds. True if the settings were changed. */
export async function offerInit(location: ProjectLocation): Promise<boolean> {
  if (!isInteractive() || inBackground()) return false;
  const project = openProject(location);
  const { repo, sources } = project;
  const { checks, copyFiles } = readSettings(sources);
  if (!repo || checks.length) return false;
  let candidates: Candidate[] = [];
  try {
    candidates = missingCandidates(repo, project);
  } catch (error) {
    // A broken package.json may be the very thing that the task is to mend.
    if (!(error instanceof UserError)) throw error;
  }
  if (!candidates.some(isActiveCheck)) return false;

  const file = sources.configFile ?? path.join(repo, CONFIG_NAME);
  const lines = candidates.filter(({ off, given }) => !off && !given).map((each) => `  ${settingLine(each)}`);
  say(`This project has no checks, so the result could not be verified. Found:\n${lines.join('\n')}`);
  const answer = await confirmed(`Try these, and save them in ${file}?`);
  if (answer === 'cancelled') throw new UserError('Interrupted.', EXIT.stopped);
  if (!answer) return false;
  addSettings(repo, file, await tryAloud(repo, candidates, copyFiles));
  say(`Wrote ${file}`);
  return true;
}
