// By name, not by prefix: `CLAUDE_CODE_` also covers the login token and the user's own settings.
const PARENT_AGENT = [
  'CLAUDECODE',
  'CLAUDE_PID',
  'CLAUDE_EFFORT',
  'AI_AGENT',
  'CODEX_THREAD_ID',
  ...[
    'ENTRYPOINT',
    'SESSION_ID',
    'SESSION_ATTENDED',
    'CHILD_SESSION',
    'CHILD_NOTES_DIR',
    'MESSAGING_SOCKET',
    'MESSAGING_TOKEN',
    'EXECPATH',
  ].map((name) => `CLAUDE_CODE_${name}`),
];
// Set inside git hooks. They would point every git command at the wrong checkout.
const GIT_LOCATION = ['GIT_DIR', 'GIT_WORK_TREE', 'GIT_INDEX_FILE', 'GIT_COMMON_DIR', 'GIT_PREFIX'];
const DROPPED = new Set([...PARENT_AGENT, ...GIT_LOCATION]);
// It holds a password, so not even a caller can pass it on.
const WITHHELD = { SAMOCODE_QUEUE: undefined };

const NO_PROMPTS = { GIT_TERMINAL_PROMPT: '0', GCM_INTERACTIVE: 'never', GIT_EDITOR: 'true' };

let inherited: Record<string, string | undefined> | undefined;

/**
 * The environment of every agent, check and git command. Nothing from a settings file is in it.
 * An `undefined` in `extra` removes that variable.
 */
export function childEnvironment(extra: Record<string, string | undefined> = {}): NodeJS.ProcessEnv {
  inherited ??= Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !DROPPED.has(name) && !name.startsWith('TELEGRAM_')),
  );
  const all = { ...inherited, ...NO_PROMPTS, ...extra, ...WITHHELD };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
}
