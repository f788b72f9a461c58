/** Settings that a project's `.samocode` may hold. */
export const PROJECT_KEYS = [
  'MAIN_REPO',
  'SESSIONS',
  'WORKTREES',
  'BASE_BRANCH',
  'GIT_BRANCH_PREFIX',
  'SETUP_CMD',
  'COPY_FILES',
  'PROTECT',
  'SAMOCODE_PROVIDER',
  'SAMOCODE_FALLBACK_PROVIDER',
  'CLAUDE_MODEL',
  'CLAUDE_MAX_TURNS',
  'CLAUDE_TIMEOUT',
  'CODEX_MODEL',
  'CODEX_TIMEOUT',
  'SAMOCODE_COMMAND_TIMEOUT',
  'SAMOCODE_MAX_RETRIES',
  'SAMOCODE_RETRY_DELAY',
  'SAMOCODE_IDLE_TIMEOUT',
  'SAMOCODE_EXIT_GRACE',
  'SAMOCODE_CHECK_TIMEOUT',
  'SAMOCODE_LIMIT_MARGIN',
  'SAMOCODE_MAX_LIMIT_WAIT',
  'SAMOCODE_MAX_COST',
  'SAMOCODE_MAX_ITERATIONS',
  'SAMOCODE_LOG_DIR',
] as const;

/** Settings that it may not hold, because it can come from someone else's repository. */
export const PERSONAL_KEYS = [
  'CLAUDE_PATH',
  'CODEX_PATH',
  'SAMOCODE_COMMAND',
  'SAMOCODE_PERMISSIONS',
  'TELEGRAM_BOT_TOKEN',
  'TELEGRAM_CHAT_ID',
  'TELEGRAM_ALLOWED_USERS',
  'TELEGRAM_API_URL',
] as const;

/** Each is followed by the name of a check or a phase. */
export const KEY_PREFIXES = ['CHECK_', 'SAMOCODE_PROVIDER_', 'CLAUDE_MODEL_', 'CODEX_MODEL_'] as const;

export type KeyPrefix = (typeof KEY_PREFIXES)[number];
export type Key = (typeof PROJECT_KEYS)[number] | (typeof PERSONAL_KEYS)[number] | `${KeyPrefix}${string}`;

/** `SESSIONS` alone is too likely to mean something else in the environment. */
export const ENVIRONMENT_NAMES: Record<string, string> = { SESSIONS: 'SESSIONS_DIR', WORKTREES: 'WORKTREES_DIR' };

export const isPersonal = (key: string) =>
  /^TELEGRAM_|^(?!CHECK_).*_PATH$/.test(key) || PERSONAL_KEYS.some((personal) => personal === key);
export const isCommand = (key: string) => /^(CHECK_.+|SETUP_CMD|SAMOCODE_COMMAND)$/.test(key);
