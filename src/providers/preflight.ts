import { spawnSync } from 'node:child_process';
import { UserError } from '../base/errors.ts';
import { findProgram } from '../base/paths.ts';
import type { Workflow } from '../config/phases.ts';
import { providerFor, type Settings } from '../config/settings.ts';
import type { ProviderName } from '../config/values.ts';
import { shellCommand } from '../process/shell.ts';
import { INSTALL_ADVICE } from './classify.ts';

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
  if (name === 'command' && !program) {
    throw new UserError(`The command provider has no command. ${INSTALL_ADVICE.command}`);
  }
  if (name === 'command' ? commandExists(program) : findProgram(program)) return;
  throw new UserError(`The ${name} provider's program was not found: ${program}. ${INSTALL_ADVICE[name]}`);
}
