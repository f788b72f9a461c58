import { spawnSync } from 'node:child_process';
import { UserError } from '../base/errors.ts';
import { findProgram } from '../base/paths.ts';
import { phaseKey } from '../config/agents.ts';
import type { Workflow } from '../config/phases.ts';
import { providerFor, type Settings } from '../config/settings.ts';
import type { ProviderName } from '../config/values.ts';
import { loadWorkflow } from '../config/workflow.ts';
import { shellCommand } from '../process/shell.ts';
import { bypassRefusal } from './claude.ts';
import { PROVIDERS } from './index.ts';

export function providersInUse(settings: Settings, workflow: Workflow): ProviderName[] {
  const names = workflow.phases.map((phase) => providerFor(settings, phase.name));
  return [...new Set([...names, ...(settings.fallbackProvider ? [settings.fallbackProvider] : [])])];
}

/** Only a plain first word can be judged here. A relative path starts in the worktree, which may not exist yet. */
function commandExists(command: string): boolean {
  const word = /^(?:\/[\w./@+-]*|[\w.@+-]+)(?=\s|$)/.exec(command)?.[0];
  if (!word || findProgram(word)) return true;
  const { file, args } = shellCommand(`command -v ${word}`);
  return spawnSync(file, args).status === 0;
}

export function requireProgram(settings: Settings, name: ProviderName): void {
  const { program } = settings.agents[name];
  const { commandKey, install } = PROVIDERS[name];
  if (commandKey && !program) throw new UserError(`The ${name} provider has no command. ${install}`);
  if (commandKey ? commandExists(program) : findProgram(program)) return;
  throw new UserError(`The ${name} provider's program was not found: ${program}. ${install}`);
}

/** Warnings about settings that will not do what they seem to. */
export function settingsWarnings(settings: Settings, workflow: Workflow, project = process.cwd()): string[] {
  const providers = providersInUse(settings, workflow);
  const refusal = providers.includes('claude') && settings.permissions === 'full' && bypassRefusal(project);
  const unpriced = providers.filter((name) => !PROVIDERS[name].priced);
  const uncounted = providers.filter((name) => !PROVIDERS[name].countsTokens);
  const isPhaseOf = ({ phases }: Workflow, key: string) => phases.some(({ name }) => phaseKey(name) === key);
  const strays = [
    settings.providerByPhase,
    ...Object.values(settings.agents).flatMap((agent) => [agent.modelByPhase, agent.effortByPhase]),
  ]
    .flatMap(Object.keys)
    .filter((key) => !isPhaseOf(workflow, key) && !isPhaseOf(loadWorkflow('full'), key));
  return [
    refusal && `Claude ${refusal}, so it runs with workspace permissions.`,
    unpriced.length > 0 &&
      Number.isFinite(settings.maxCostUsd) &&
      `The cost cap cannot be honoured for ${unpriced.join(' and ')}, which reports no price. Use --max-iterations as well.`,
    uncounted.length > 0 &&
      Number.isFinite(settings.maxTokens) &&
      `The token cap cannot be honoured for ${uncounted.join(' and ')}, which may not report all its tokens. Use --max-iterations as well.`,
    strays.length > 0 &&
      `A provider, model or effort is set for ${strays.join(', ')}, which is not a phase of the ${workflow.name} workflow.`,
  ].filter((text) => typeof text === 'string');
}
