// The text of a new `.samocode`.
import path from 'node:path';

export interface Suggestion {
  key: typeof SETUP_KEY | `CHECK_${string}`;
  command: string;
  /** Why it is commented out. */
  off?: string;
}

export const SETUP_KEY = 'SETUP_CMD';

export const settingLine = ({ key, command }: Suggestion) => `${key}=${command}`;

export const settingLines = (suggestions: Suggestion[]) =>
  suggestions.map((each) => (each.off ? `# ${each.off}\n# ${settingLine(each)}` : settingLine(each))).join('\n');

export function template(repo: string, file: string, suggestions: Suggestion[]): string {
  const place = path.dirname(file) === repo ? '' : `\nMAIN_REPO=${path.relative(path.dirname(file), repo)}\n`;
  return `# samocode's settings for this project. Every one is optional, and an empty value means off.
${place}
# Checks run after every change to the code, and must pass before a session is done. Add any CHECK_<NAME>.
${settingLines(suggestions.filter(({ key }) => key !== SETUP_KEY)) || '# CHECK_TEST=make test'}

# A metric is a command whose last line is a number. Its tolerance limits a rise (+5%) or a fall (-2) from the baseline.
# METRIC_SIZE=wc -c < dist/app.js
# TOLERANCE_SIZE=+5%

# Existing files that the agent must leave as they are (comma-separated globs).
# PROTECT=tests/**,.github/**

# What makes a new worktree usable. Copied files are never committed.
${settingLines(suggestions.filter(({ key }) => key === SETUP_KEY)) || '# SETUP_CMD=make deps'}
# COPY_FILES=.env,config/*.local.json

# What runs in a worktree before it is removed.
# TEARDOWN_CMD=docker compose down

# Where branches start, and what their names start with.
# BASE_BRANCH=main
# GIT_BRANCH_PREFIX=samocode/

# Where sessions and worktrees are kept.
# SESSIONS=../${path.basename(repo)}.samocode/_sessions
# WORKTREES=../${path.basename(repo)}.samocode/worktrees

# The agent, also by phase, and what one session may cost in USD.
# SAMOCODE_PROVIDER=claude
# CLAUDE_MODEL_INVESTIGATION=sonnet
# SAMOCODE_PROVIDER_QUALITY=codex
# SAMOCODE_MAX_COST=20
`;
}
