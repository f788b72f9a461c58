import path from 'node:path';
import { expandPath, isCheckout, PACKAGE_ROOT, stateFolder } from '../base/paths.ts';
import { phaseKey, readAgents, readByPhase } from './agents.ts';
import type { Key } from './keys.ts';
import { readMetrics } from './metrics.ts';
import type { Sources } from './sources.ts';
import * as kinds from './values.ts';
import { type ProviderName, settingsReader } from './values.ts';

/** The flags that a session remembers. */
export interface RunOptions {
  provider?: ProviderName;
  model?: string;
  timeoutMs?: number;
  workflow?: string;
  maxCostUsd?: number;
  maxTokens?: number;
  autoAnswer?: boolean;
  autoApprove?: boolean;
  sandbox?: boolean;
  /** How many forks write the code side by side, and the providers that they take in turn. */
  candidates?: number;
  providers?: ProviderName[];
}

export interface Check {
  name: string;
  command: string;
}

export interface TelegramSettings {
  token?: string;
  chatId?: string;
  /** The forum topic for messages that answer nothing. */
  topicId?: number;
  allowedUsers: string[];
  apiUrl?: string;
}

export type Settings = ReturnType<typeof readSettings>;

export function readTelegramSettings(sources: Sources): TelegramSettings {
  const read = settingsReader(sources);
  return {
    token: read('TELEGRAM_BOT_TOKEN', kinds.TEXT),
    chatId: read('TELEGRAM_CHAT_ID', kinds.CHAT_ID),
    topicId: read('TELEGRAM_TOPIC_ID', kinds.COUNT),
    allowedUsers: read('TELEGRAM_ALLOWED_USERS', kinds.USERS) ?? [],
    apiUrl: read('TELEGRAM_API_URL', kinds.HTTP_URL)?.replace(/\/+$/, ''),
  };
}

/** Every setting, checked, with flags over the rest. A limit that is off is `Infinity`. */
export function readSettings(sources: Sources, options: RunOptions = {}) {
  const read = settingsReader(sources);
  const timeout = (key: Key, seconds: number) => read(key, kinds.TIMEOUT, seconds * 1000) ?? Infinity;
  const configuredProvider = read('SAMOCODE_PROVIDER', kinds.PROVIDER) ?? 'claude';
  const provider = options.provider ?? configuredProvider;
  const permissions = read('SAMOCODE_PERMISSIONS', kinds.PERMISSIONS) ?? 'full';
  const defaultLogDir = path.join(isCheckout() ? PACKAGE_ROOT : stateFolder(), 'logs');

  return {
    provider,
    providerByPhase: readByPhase(sources, 'SAMOCODE_PROVIDER_', kinds.PROVIDER),
    fallbackProvider: read('SAMOCODE_FALLBACK_PROVIDER', kinds.PROVIDER),
    agents: readAgents(sources, { ...options, provider }),
    maxTurns: read('CLAUDE_MAX_TURNS', kinds.COUNT, 120),
    permissions: options.sandbox ? 'sandbox' : permissions,
    maxAttempts: read('SAMOCODE_MAX_RETRIES', kinds.COUNT, 3) ?? 1,
    /** Outages are waited out like a usage limit, unless the person has chosen a number of attempts. */
    waitsOutOutages: sources.get('SAMOCODE_MAX_RETRIES') === undefined,
    retryDelayMs: read('SAMOCODE_RETRY_DELAY', kinds.SECONDS, 5000) ?? 0,
    idleTimeoutMs: timeout('SAMOCODE_IDLE_TIMEOUT', 900),
    exitGraceMs: read('SAMOCODE_EXIT_GRACE', kinds.SECONDS, 15_000) ?? Infinity,
    checkTimeoutMs: timeout('SAMOCODE_CHECK_TIMEOUT', 1800),
    limitMarginMs: read('SAMOCODE_LIMIT_MARGIN', kinds.SECONDS, 30_000) ?? 0,
    maxLimitWaitMs: read('SAMOCODE_MAX_LIMIT_WAIT', kinds.SECONDS, 86_400_000) ?? Infinity,
    maxCostUsd: options.maxCostUsd ?? read('SAMOCODE_MAX_COST', kinds.USD) ?? Infinity,
    maxTokens: options.maxTokens ?? read('SAMOCODE_MAX_TOKENS', kinds.TOKENS) ?? Infinity,
    maxIterations: read('SAMOCODE_MAX_ITERATIONS', kinds.COUNT) ?? Infinity,
    autoAnswer: options.autoAnswer ?? false,
    autoApprove: options.autoApprove ?? false,
    baseBranch: read('BASE_BRANCH', kinds.TEXT),
    branchPrefix: read('GIT_BRANCH_PREFIX', kinds.TEXT) ?? '',
    setupCommand: read('SETUP_CMD', kinds.TEXT),
    teardownCommand: read('TEARDOWN_CMD', kinds.TEXT),
    copyFiles: read('COPY_FILES', kinds.GLOBS) ?? [],
    protect: read('PROTECT', kinds.GLOBS) ?? [],
    checks: sources
      .namesAfter('CHECK_')
      .map((name): Check => ({ name: name.toLowerCase(), command: read(`CHECK_${name}`, kinds.TEXT)! })),
    metrics: readMetrics(sources),
    proof: read('SAMOCODE_PROOF', kinds.PROOF) ?? 'full',
    trustedReviewers: read('TRUSTED_REVIEWERS', kinds.LOGINS) ?? [],
    notifyCommand: read('NOTIFY_CMD', kinds.TEXT),
    allowHosts: read('SAMOCODE_ALLOW_HOSTS', kinds.HOSTS) ?? [],
    allowPaths: (read('SAMOCODE_ALLOW_PATHS', kinds.PATHS) ?? []).map((entry) => expandPath(entry, '/')),
    queue: read('SAMOCODE_QUEUE', kinds.REDIS_URL),
    logDir: sources.path('SAMOCODE_LOG_DIR') ?? defaultLogDir,
    telegram: readTelegramSettings(sources),
  };
}

export const providerFor = (settings: Settings, phase: string): ProviderName =>
  settings.providerByPhase[phaseKey(phase)] ?? settings.provider;

/** `project` is where the agent will look for settings of its own. */
export function modelFor(
  settings: Settings,
  provider: ProviderName,
  phase: string,
  project: string,
): string | undefined {
  const agent = settings.agents[provider];
  return agent.modelByPhase[phaseKey(phase)] ?? agent.model ?? agent.defaultModel?.(project);
}

export function effortFor(settings: Settings, provider: ProviderName, phase = ''): string | undefined {
  const agent = settings.agents[provider];
  return agent.effortByPhase[phaseKey(phase)] ?? agent.effort;
}
