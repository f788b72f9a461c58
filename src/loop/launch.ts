import { readLessons } from '../checks/lessons.ts';
import type { Phase } from '../config/phases.ts';
import { modelFor } from '../config/settings.ts';
import type { ProviderName } from '../config/values.ts';
import { locateCheckout } from '../git/locate.ts';
import { PROVIDERS } from '../providers/index.ts';
import type { Launch } from '../providers/provider.ts';
import { newestDocument } from '../session/documents.ts';
import type { Attempt } from '../session/events.ts';
import { varyingPrompt } from './prompt.ts';
import type { Run } from './run.ts';

export interface Choice {
  phase: Phase;
  provider: ProviderName;
  budgetUsd: number;
}

export type Planner = Pick<
  Run,
  'session' | 'settings' | 'workflow' | 'instructions' | 'memory' | 'configFile' | 'warn'
>;

/** The next attempt's command, environment and prompt. It changes nothing, so `--dry-run` shows exactly this. */
export function planLaunch(
  run: Planner,
  { phase, provider, budgetUsd }: Choice,
  task: string,
): { attempt: Attempt; launch: Launch } {
  const { session, settings, workflow, memory } = run;
  const { state } = session;
  const { workdir } = state.workspace!;
  const iteration = state.iteration + 1;
  const model = modelFor(settings, provider, phase.name);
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
    timeoutMs: settings.agents[provider].timeoutMs,
    now: new Date(),
  });
  const launch = PROVIDERS[provider].launch({
    settings,
    model,
    workdir,
    prompt: { ...run.instructions[phase.name]!, varying },
    sessionDir: session.dir,
    sharedDirs: memory ? [memory] : [],
    gitDirs: () => {
      const checkout = locateCheckout(workdir);
      return checkout ? [...new Set([checkout.commonDir, checkout.gitDir])] : [];
    },
    protectedFiles: [session.file('events'), session.file('proof'), ...(run.configFile ? [run.configFile] : [])],
    logBase: session.file('logs', log),
    budgetUsd: Number.isFinite(budgetUsd) ? budgetUsd : undefined,
  });
  const env = {
    ...launch.env,
    SAMOCODE_SESSION_DIR: session.dir,
    SAMOCODE_PHASE: phase.name,
    SAMOCODE_ITERATION: String(iteration),
  };
  return { attempt: { iteration, phase: phase.name, provider, model: model ?? null, log }, launch: { ...launch, env } };
}
