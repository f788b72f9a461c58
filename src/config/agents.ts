// Each agent's settings: its program, model, effort and timeout.
import { readClaudeSettings } from './claude-settings.ts';
import { CLI_NAMES, type CliName, type KeyPrefix, upper } from './keys.ts';
import type { Sources } from './sources.ts';
import * as kinds from './values.ts';
import { type Kind, type ProviderName, settingsReader } from './values.ts';

export interface AgentSettings {
  /** The program; for a provider that has none of its own, a shell command. */
  program: string;
  model?: string;
  /** For when samocode's settings name no model. Without it, the agent chooses. */
  defaultModel?: (project: string) => string | undefined;
  modelByPhase: Record<string, string>;
  effort?: string;
  effortByPhase: Record<string, string>;
  timeoutMs: number;
}

/** `code-review` and `CODE_REVIEW` name the same phase. */
export const phaseKey = (phase: string) => phase.toUpperCase().replace(/\W/g, '_');

export function readByPhase<T>(sources: Sources, prefix: KeyPrefix, kind: Kind<T>): Record<string, T> {
  const read = settingsReader(sources);
  return Object.fromEntries(
    sources.namesAfter(prefix).map((name) => [phaseKey(name), read(`${prefix}${name}`, kind)!]),
  );
}

/** `--model` would override the person's own choice, which may be the only name that their gateway knows. */
function claudeDefault(project?: string): string | undefined {
  const { model, env } = readClaudeSettings(project);
  return model || env.ANTHROPIC_MODEL ? undefined : 'opus';
}

export function readAgents(
  sources: Sources,
  flags: { provider: ProviderName; model?: string; timeoutMs?: number },
): Record<ProviderName, AgentSettings> {
  const read = settingsReader(sources);
  const timeout = (key: Parameters<typeof read>[0]) =>
    flags.timeoutMs ?? read(key, kinds.TIMEOUT, 1_800_000) ?? Infinity;

  function cli(name: CliName): AgentSettings {
    const key = upper(name);
    const program = read(`${key}_PATH`, kinds.TEXT) ?? name;
    return {
      program: (program.includes('/') && sources.path(`${key}_PATH`)) || program,
      model: (name === flags.provider && flags.model) || read(`${key}_MODEL`, kinds.TEXT),
      modelByPhase: readByPhase(sources, `${key}_MODEL_`, kinds.TEXT),
      effortByPhase: {},
      timeoutMs: timeout(`${key}_TIMEOUT`),
    };
  }
  const effort = (key: 'CLAUDE_EFFORT' | 'CODEX_EFFORT', kind: Kind<string>) => ({
    effort: read(key, kind),
    effortByPhase: readByPhase(sources, `${key}_`, kind),
  });
  const shell = (program: string | undefined, timeoutMs: number): AgentSettings => ({
    program: program ?? '',
    modelByPhase: {},
    effortByPhase: {},
    timeoutMs,
  });

  const clis = Object.fromEntries(CLI_NAMES.map((name) => [name, cli(name)])) as Record<CliName, AgentSettings>;
  return {
    ...clis,
    claude: {
      ...clis.claude,
      ...effort('CLAUDE_EFFORT', kinds.CLAUDE_EFFORT),
      defaultModel: sources.get('CLAUDE_MODEL') ? undefined : claudeDefault,
    },
    codex: { ...clis.codex, ...effort('CODEX_EFFORT', kinds.CODEX_EFFORT) },
    acp: {
      ...shell(read('SAMOCODE_ACP_COMMAND', kinds.TEXT), timeout('SAMOCODE_ACP_TIMEOUT')),
      model: (flags.provider === 'acp' && flags.model) || read('SAMOCODE_ACP_MODEL', kinds.TEXT),
      modelByPhase: readByPhase(sources, 'SAMOCODE_ACP_MODEL_', kinds.TEXT),
    },
    command: shell(read('SAMOCODE_COMMAND', kinds.TEXT), timeout('SAMOCODE_COMMAND_TIMEOUT')),
  };
}
