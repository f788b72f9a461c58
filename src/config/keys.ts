/** The agents with a program of their own. Each has `_PATH`, `_MODEL`, `_MODEL_<PHASE>` and `_TIMEOUT`. */
export const CLI_NAMES = ['claude', 'codex', 'gemini', 'opencode', 'copilot'] as const;
export type CliName = (typeof CLI_NAMES)[number];

export const upper = <T extends string>(name: T) => name.toUpperCase() as Uppercase<T>;
const forEachCli = <T extends string>(suffix: T) => CLI_NAMES.map((name) => `${upper(name)}_${suffix}` as const);

/** Settings that a project's `.samocode` may hold. */
export const PROJECT_KEYS = [
  'MAIN_REPO',
  'SESSIONS',
  'WORKTREES',
  'BASE_BRANCH',
  'GIT_BRANCH_PREFIX',
  'SETUP_CMD',
  'TEARDOWN_CMD',
  'COPY_FILES',
  'PROTECT',
  'TRUSTED_REVIEWERS',
  'SAMOCODE_PROOF',
  'SAMOCODE_PROVIDER',
  'SAMOCODE_FALLBACK_PROVIDER',
  ...forEachCli('MODEL'),
  ...forEachCli('TIMEOUT'),
  'CLAUDE_MAX_TURNS',
  'CLAUDE_EFFORT',
  'CODEX_EFFORT',
  'SAMOCODE_ACP_MODEL',
  'SAMOCODE_ACP_TIMEOUT',
  'SAMOCODE_COMMAND_TIMEOUT',
  'SAMOCODE_MAX_RETRIES',
  'SAMOCODE_RETRY_DELAY',
  'SAMOCODE_IDLE_TIMEOUT',
  'SAMOCODE_EXIT_GRACE',
  'SAMOCODE_CHECK_TIMEOUT',
  'SAMOCODE_LIMIT_MARGIN',
  'SAMOCODE_MAX_LIMIT_WAIT',
  'SAMOCODE_MAX_COST',
  'SAMOCODE_MAX_TOKENS',
  'SAMOCODE_MAX_ITERATIONS',
  'SAMOCODE_LOG_DIR',
] as const;

/** Settings that it may not hold, because it can come from someone else's repository. */
export const PERSONAL_KEYS = [
  ...forEachCli('PATH'),
  'SAMOCODE_ACP_COMMAND',
  'SAMOCODE_COMMAND',
  'SAMOCODE_PERMISSIONS',
  'SAMOCODE_ALLOW_HOSTS',
  'SAMOCODE_ALLOW_PATHS',
  'SAMOCODE_QUEUE',
  'NOTIFY_CMD',
  'TELEGRAM_BOT_TOKEN',
  'TELEGRAM_CHAT_ID',
  'TELEGRAM_TOPIC_ID',
  'TELEGRAM_ALLOWED_USERS',
  'TELEGRAM_API_URL',
] as const;

/** Each is followed by the name of a check, a metric or a phase. */
export const KEY_PREFIXES = [
  'CHECK_',
  'METRIC_',
  'TOLERANCE_',
  'SAMOCODE_PROVIDER_',
  ...forEachCli('MODEL_'),
  'SAMOCODE_ACP_MODEL_',
  'CLAUDE_EFFORT_',
  'CODEX_EFFORT_',
] as const;

export type KeyPrefix = (typeof KEY_PREFIXES)[number];
export type Key = (typeof PROJECT_KEYS)[number] | (typeof PERSONAL_KEYS)[number] | `${KeyPrefix}${string}`;

/** `SESSIONS` alone is too likely to mean something else in the environment. */
export const ENVIRONMENT_NAMES: Record<string, string> = { SESSIONS: 'SESSIONS_DIR', WORKTREES: 'WORKTREES_DIR' };

export const isPersonal = (key: string) =>
  /^TELEGRAM_|^(?!CHECK_|METRIC_|TOLERANCE_).*_PATH$/.test(key) || PERSONAL_KEYS.some((personal) => personal === key);
export const isCommand = (key: string) =>
  /^(CHECK_.+|METRIC_.+|SETUP_CMD|TEARDOWN_CMD|NOTIFY_CMD|SAMOCODE_(ACP_)?COMMAND)$/.test(key);
