// The checks and protected globs that a run holds the agent to, kept from one run to the next.
import { fileStamp } from '../base/files.ts';
import type { Workflow } from '../config/phases.ts';
import type { Settings } from '../config/settings.ts';
import type { SessionState } from '../session/state.ts';
import { standingChecks } from './verify.ts';

export function describeRules(settings: Settings, workflow: Workflow): string[] {
  return [
    ...standingChecks(settings, workflow).map(({ name, command }) => `${name}: ${command}`),
    ...settings.protect.map((glob) => `protect: ${glob}`),
  ];
}

/** An edit to `.samocode` that was made while an agent worked may be the agent's, until a person saves the file again. */
export function suspectSettings({ suspect }: SessionState): string | undefined {
  return suspect && fileStamp(suspect.file) === suspect.stamp ? suspect.file : undefined;
}

/** While the settings file is suspect, it can add to the last run's rules but take nothing from them. */
export function withKeptRules(settings: Settings, state: SessionState | undefined): Settings {
  if (!state?.rules || !suspectSettings(state)) return settings;
  const kept = state.rules.map((rule) => ({
    name: rule.slice(0, rule.indexOf(': ')),
    command: rule.slice(rule.indexOf(': ') + 2),
  }));
  const checks = kept.filter(({ name }) => name !== 'protect');
  const globs = kept.filter(({ name }) => name === 'protect').map(({ command }) => command);
  return {
    ...settings,
    checks: [...checks, ...settings.checks.filter(({ name }) => !checks.some((check) => check.name === name))],
    protect: [...new Set([...globs, ...settings.protect])],
  };
}
