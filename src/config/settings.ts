import path from 'node:path';
import { isCheckout, PACKAGE_ROOT, stateFolder } from '../base/paths.ts';
import type { Key } from './keys.ts';
import type { Sources } from './sources.ts';
import * as kinds from './values.ts';
import { type Kind, type ProviderName, readValue } from './values.ts';

/** The flags that a session remembers. */
export interface RunOptions {
  provider?: ProviderName;
  model?: string;
  timeoutMs?: number;
  workflow?: string;
  maxCostUsd?: number;
  autoAnswer?: boolean;
  autoApprove?: boolean;
}

export interface Check {
  name: string;
  command: string;
}

export interface AgentSettings {
  /** The program; for the `command` provider, a shell command. */
  program: string;
  model?: string;
  modelByPhase: Record<string, string>;
  timeoutMs: number;
}

export interface TelegramSettings {
  token?: string;
  chatId?: string;
  allowedUsers: string[];
  apiUrl?: string;
}

export type Settings = ReturnType<typeof readSettings>;

/** `code-review` and `CODE_REVIEW` name the same phase. */
export const phaseKey = (phase: string) => phase.toUpperCase().replace(/\W/g, '_');

/** An empty value means off, which is undefined here; `fallback` is for a key that is not set at all. */
function reader(sources: Sources) {
  return <T>(key: Key, kind: Kind<T>, fallback?: T): T | undefined => {
    const entry = sources.get(key);
    if (!entry) return fallback;
    return entry.value ? readValue(kind, entry.value, `${entry.origin}: ${key}`) : undefined;
  };
}

export function readTelegramSettings(sources: Sources): TelegramSettings {
  const read = reader(sources);
  return {
    token: read('TELEGRAM_BOT_TOKEN', kinds.TEXT),
    chatId: read('TELEGRAM_CHAT_ID', kinds.CHAT_ID),
    allowedUsers: read('TELEGRAM_ALLOWED_USERS', kinds.USERS) ?? [],
    apiUrl: read('TELEGRAM_API_URL', kinds.HTTP_URL)?.replace(/\/+$/, ''),
  };
}

/** Every setting, checked, with flags over the rest. A limit that is off is `Infinity`. */
export function readSettings(sources: Sources, options: RunOptions = {}) {
  const read = reader(sources);
  const timeout = (key: Key, seconds: number) => read(key, kinds.TIMEOUT, seconds * 1000) ?? Infinity;
  const byPhase = <T>(prefix: 'SAMOCODE_PROVIDER_' | 'CLAUDE_MODEL_' | 'CODEX_MODEL_', kind: Kind<T>) =>
    Object.fromEntries(sources.namesAfter(prefix).map((name) => [phaseKey(name), read(`${prefix}${name}`, kind)!]));

  const configuredProvider = read('SAMOCODE_PROVIDER', kinds.PROVIDER) ?? 'claude';
  const provider = options.provider ?? configuredProvider;
  const cli = (name: 'claude' | 'codex', key: 'CLAUDE' | 'CODEX', defaultModel?: string): AgentSettings => {
    const program = read(`${key}_PATH`, kinds.TEXT) ?? name;
    return {
      program: (program.includes('/') && sources.path(`${key}_PATH`)) || program,
      model: (name === provider && options.model) || read(`${key}_MODEL`, kinds.TEXT, defaultModel),
      modelByPhase: byPhase(`${key}_MODEL_`, kinds.TEXT),
      timeoutMs: options.timeoutMs ?? timeout(`${key}_TIMEOUT`, 1800),
    };
  };
  const command: AgentSettings = {
    program: read('SAMOCODE_COMMAND', kinds.TEXT) ?? '',
    modelByPhase: {},
    timeoutMs: options.timeoutMs ?? timeout('SAMOCODE_COMMAND_TIMEOUT', 1800),
  };
  const defaultLogDir = path.join(isCheckout() ? PACKAGE_ROOT : stateFolder(), 'logs');

  return {
    provider,
    providerByPhase: byPhase('SAMOCODE_PROVIDER_', kinds.PROVIDER),
    fallbackProvider: read('SAMOCODE_FALLBACK_PROVIDER', kinds.PROVIDER),
    agents: { claude: cli('claude', 'CLAUDE', 'opus'), codex: cli('codex', 'CODEX'), command },
    maxTurns: read('CLAUDE_MAX_TURNS', kinds.COUNT, 120),
    permissions: read('SAMOCODE_PERMISSIONS', kinds.PERMISSIONS) ?? 'full',
    maxAttempts: read('SAMOCODE_MAX_RETRIES', kinds.COUNT, 3) ?? 1,
    retryDelayMs: read('SAMOCODE_RETRY_DELAY', kinds.SECONDS, 5000) ?? 0,
    idleTimeoutMs: timeout('SAMOCODE_IDLE_TIMEOUT', 900),
    exitGraceMs: read('SAMOCODE_EXIT_GRACE', kinds.SECONDS, 15_000) ?? Infinity,
    checkTimeoutMs: timeout('SAMOCODE_CHECK_TIMEOUT', 1800),
    limitMarginMs: read('SAMOCODE_LIMIT_MARGIN', kinds.SECONDS, 30_000) ?? 0,
    maxLimitWaitMs: read('SAMOCODE_MAX_LIMIT_WAIT', kinds.SECONDS, 86_400_000) ?? Infinity,
    maxCostUsd: options.maxCostUsd ?? read('SAMOCODE_MAX_COST', kinds.USD) ?? Infinity,
    maxIterations: read('SAMOCODE_MAX_ITERATIONS', kinds.COUNT) ?? Infinity,
    autoAnswer: options.autoAnswer ?? false,
    autoApprove: options.autoApprove ?? false,
    baseBranch: read('BASE_BRANCH', kinds.TEXT),
    branchPrefix: read('GIT_BRANCH_PREFIX', kinds.TEXT) ?? '',
    setupCommand: read('SETUP_CMD', kinds.TEXT),
    copyFiles: read('COPY_FILES', kinds.GLOBS) ?? [],
    protect: read('PROTECT', kinds.GLOBS) ?? [],
    checks: sources
      .namesAfter('CHECK_')
      .map((name): Check => ({ name: name.toLowerCase(), command: read(`CHECK_${name}`, kinds.TEXT)! })),
    logDir: sources.path('SAMOCODE_LOG_DIR') ?? defaultLogDir,
    telegram: readTelegramSettings(sources),
  };
}

export const providerFor = (settings: Settings, phase: string): ProviderName =>
  settings.providerByPhase[phaseKey(phase)] ?? settings.provider;

export function modelFor(settings: Settings, provider: ProviderName, phase: string): string | undefined {
  const agent = settings.agents[provider];
  return agent.modelByPhase[phaseKey(phase)] ?? agent.model;
}
