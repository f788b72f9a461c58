import { existsSync } from 'node:fs';
import { findProgram } from '../base/paths.ts';
import type { Phase, Workflow } from '../config/phases.ts';
import { modelFor, type Settings } from '../config/settings.ts';
import type { ProviderName } from '../config/values.ts';
import { locateCheckout } from '../git/locate.ts';
import { readLessons } from '../project/lessons.ts';
import { PROVIDERS } from '../providers/index.ts';
import type { Launch } from '../providers/provider.ts';
import { newestDocument } from '../session/documents.ts';
import type { Attempt } from '../session/events.ts';
import type { WorkspaceSession } from '../session/session.ts';
import { sessionEnvironment } from '../workspace/environment.ts';
import { workspaceNotes } from '../workspace/notes.ts';
import { fixedPrompt, type Instructions, rulesFile } from './instructions.ts';
import { varyingPrompt } from './prompt.ts';

export interface Choice {
  phase: Phase;
  provider: ProviderName;
  budgetUsd: number;
}

export interface Planner {
  session: WorkspaceSession;
  settings: Settings;
  workflow: Workflow;
  instructions: Instructions;
  /** The folder of the project's brief and lessons. Undefined for a session that belongs to no project. */
  memory?: string;
  configFile?: string;
  warn: (text: string) => void;
}

/** The next attempt's command, environment and prompt. It changes nothing, so `--dry-run` shows exactly this. */
export function planLaunch(
  run: Planner,
  { phase, provider, budgetUsd }: Choice,
  task: string,
): { attempt: Attempt; launch: Launch } {
  const { session, settings, workflow, memory } = run;
  const { state } = session;
  const { workdir, repo } = state.workspace;
  const iteration = state.iteration + 1;
  // A dry run makes no worktree, and the checkout that it would come from stands in.
  const model = modelFor(settings, provider, phase.name, repo && !existsSync(workdir) ? repo : workdir);
  // The count of events tells the attempts of one iteration apart, also across runs.
  const log = `${String(iteration).padStart(4, '0')}-${phase.name}-${state.seq}`;
  const varying = varyingPrompt({
    state,
    settings,
    workflow,
    phase,
    task,
    memory,
    sessionDir: session.dir,
    plan: newestDocument(session.dir, 'plan'),
    lessons: memory ? readLessons(memory, run.warn) : [],
    notes: workspaceNotes(session),
    timeoutMs: settings.agents[provider].timeoutMs,
    now: new Date(),
  });
  const text = run.instructions[phase.name]!;
  const fixed = fixedPrompt(text, workflow, phase, { followUp: state.followUps.length > 0, memory: Boolean(memory) });
  const launch = PROVIDERS[provider].launch({
    settings,
    model,
    phase: phase.name,
    workdir,
    prompt: { fixed, skills: text.skills, varying },
    sessionDir: session.dir,
    sharedDirs: memory ? [memory] : [],
    gitDirs: () => {
      const checkout = locateCheckout(workdir);
      return checkout ? [...new Set([checkout.commonDir, checkout.gitDir])] : [];
    },
    protectedFiles: [
      session.file('events'),
      session.file('proof'),
      ...(run.configFile ? [run.configFile] : []),
      ...(memory ? [rulesFile(memory)] : []),
    ],
    logBase: session.file('logs', log),
    budgetUsd: Number.isFinite(budgetUsd) ? budgetUsd : undefined,
  });
  const env = {
    ...sessionEnvironment(session, workdir),
    ...launch.env,
    SAMOCODE_SESSION_DIR: session.dir,
    SAMOCODE_PHASE: phase.name,
    SAMOCODE_ITERATION: String(iteration),
  };
  // The agent itself may be installed in the main checkout, which its own PATH no longer leads to.
  const file = ('PATH' in env && findProgram(launch.file)) || launch.file;
  return {
    attempt: { iteration, phase: phase.name, provider, model: model ?? null, prompts: text.hash, log },
    launch: { ...launch, file, env },
  };
}
