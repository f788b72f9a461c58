// The checks and protected globs that a run holds the agent to, kept from one run to the next.
import { fileStamp } from '../base/files.ts';
import { globMatcher } from '../base/globs.ts';
import type { Workflow } from '../config/phases.ts';
import type { Settings } from '../config/settings.ts';
import { askGit, splitNul } from '../git/git.ts';
import type { WorkspaceSession } from '../session/session.ts';
import type { SessionState } from '../session/state.ts';
import { isMetric, METRIC_PREFIX, metricChecks } from './metrics.ts';

export function describeRules(settings: Settings): string[] {
  return [
    ...settings.checks.map(({ name, command }) => `${name}: ${command}`),
    ...metricChecks(settings).map(
      ({ name, tolerance = '', command }) => `${`${name} ${tolerance}`.trim()}: ${command}`,
    ),
    ...settings.protect.map((glob) => `protect: ${glob}`),
  ];
}

/** An edit to `.samocode` that was made while an agent worked may be the agent's, until a person saves the file again. */
export function suspectSettings({ suspect }: SessionState): string | undefined {
  return suspect && fileStamp(suspect.file) === suspect.stamp ? suspect.file : undefined;
}

/** While the settings file is suspect, it can add to the last run's rules but take nothing from them. */
function withKeptRules(settings: Settings, state: SessionState | undefined): Settings {
  if (!state?.rules || !suspectSettings(state)) return settings;
  const kept = state.rules.map((rule) => ({
    name: rule.slice(0, rule.indexOf(': ')),
    command: rule.slice(rule.indexOf(': ') + 2),
  }));
  const checks = kept.filter((rule) => rule.name !== 'protect' && !isMetric(rule));
  const metrics = kept.filter(isMetric).map(({ name: title, command }) => {
    const [name = '', tolerance] = title.slice(METRIC_PREFIX.length).split(' ');
    return { name, command, tolerance };
  });
  const added = <T extends { name: string }>(old: T[], now: T[]) =>
    now.filter(({ name }) => !old.some((rule) => rule.name === name));
  const globs = kept.filter(({ name }) => name === 'protect').map(({ command }) => command);
  return {
    ...settings,
    checks: [...checks, ...added(checks, settings.checks)],
    metrics: [...metrics, ...added(metrics, settings.metrics)],
    protect: [...new Set([...globs, ...settings.protect])],
  };
}

/** A workflow adds to the project's checks and never replaces one. */
function withWorkflowChecks(settings: Settings, workflow: Workflow): Settings {
  const taken = (name: string) => settings.checks.some((check) => check.name === name);
  const added = workflow.checks
    .filter(({ command }) => !settings.checks.some((check) => check.command === command))
    .map(({ name, command }) => ({ name: taken(name) ? `workflow-${name}` : name, command }));
  return { ...settings, checks: [...settings.checks, ...added] };
}

/** The settings, with every check and protected glob that holds for this session. */
export const withSessionRules = (settings: Settings, workflow: Workflow, state: SessionState | undefined) =>
  withWorkflowChecks(withKeptRules(settings, state), workflow);

/** What would keep a result from being verified or protected, to be said before an agent is paid. */
export async function rulesWarnings(
  { state }: WorkspaceSession,
  settings: Settings,
  workflow: Workflow,
): Promise<string[]> {
  if (!workflow.repair) return [];
  const { repo, baseCommit } = state.workspace;
  const listed =
    repo && baseCommit && settings.protect.length
      ? await askGit(repo, ['ls-tree', '-r', '--name-only', '-z', baseCommit])
      : undefined;
  const idle = listed ? settings.protect.filter((glob) => !splitNul(listed).some(globMatcher([glob]))) : [];
  const warnings = idle.map((glob) => `PROTECT: ${glob} matches no file on the base, so it protects nothing.`);
  const unchecked = settings.checks.length === 0 && !state.approval?.acceptance.length;
  return unchecked
    ? ['There are no checks, so the result cannot be verified. samocode init finds them.', ...warnings]
    : warnings;
}
