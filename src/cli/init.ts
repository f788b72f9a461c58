import fs from 'node:fs';
import path from 'node:path';
import { EXIT, UserError } from '../base/errors.ts';
import { writeAtomic } from '../base/files.ts';
import { expandPath } from '../base/paths.ts';
import { detectCommands } from '../checks/detect.ts';
import { locateCheckout } from '../git/locate.ts';
import { CONFIG_NAME, findConfig, type ProjectFlags } from '../session/project.ts';
import { withKeys } from './keyboard.ts';
import { isInteractive, say } from './output.ts';

function template(repo: string, file: string): { text: string; found: string[] } {
  const { setup, checks } = detectCommands(repo);
  const setupLines = setup ? [`SETUP_CMD=${setup}`] : [];
  const checkLines = Object.entries(checks).map(([name, command]) => `CHECK_${name}=${command}`);
  const place = path.dirname(file) === repo ? '' : `\nMAIN_REPO=${path.relative(path.dirname(file), repo)}\n`;
  const text = `# samocode's settings for this project. Every one is optional, and an empty value means off.
${place}
# Checks run after every change to the code, and must pass before a session is done. Add any CHECK_<NAME>.
${checkLines.join('\n') || '# CHECK_TEST=make test'}

# Existing files that the agent must leave as they are (comma-separated globs).
# PROTECT=tests/**,.github/**

# What makes a new worktree usable. Copied files are never committed.
${setupLines.join('\n') || '# SETUP_CMD=make deps'}
# COPY_FILES=.env,config/*.local.json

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
  return { text, found: [...setupLines, ...checkLines] };
}

async function confirmed(file: string): Promise<boolean> {
  const { confirm } = await import('@clack/prompts');
  return (await withKeys((input) => confirm({ message: `Write ${file}?`, input }))) === true;
}

export async function init(
  flags: ProjectFlags & { yes?: boolean; force?: boolean; dryRun?: boolean },
): Promise<number | void> {
  // The settings are not read: `--force` must be able to replace a file that is broken.
  const checkout = locateCheckout(expandPath(flags.repo ?? '.', process.cwd()));
  if (!checkout) throw new UserError('There is no git repository here. Run this inside one, or pass --repo.');
  const file = flags.config ? expandPath(flags.config, process.cwd()) : path.join(checkout.main, CONFIG_NAME);
  const { text, found } = template(checkout.main, file);
  if (flags.dryRun) return say(`This would be written to ${file}:\n\n${text}`);

  const existing = [file, !flags.config && findConfig(checkout.main, checkout)].find(
    (candidate) => candidate && fs.existsSync(candidate),
  );
  if (existing && !flags.force) {
    throw new UserError(
      `${existing} already exists. Edit it, compare it with --dry-run, or pass --force to ${existing === file ? 'replace it' : 'write one that hides it'}.`,
    );
  }
  say(
    found.length
      ? `Found:\n${found.map((line) => `  ${line}`).join('\n')}`
      : 'Found no test or lint commands. Add CHECK_TEST to the file, or results cannot be verified.',
  );
  if (!flags.yes && isInteractive() && !(await confirmed(file))) return EXIT.stopped;
  writeAtomic(file, text);
  say(`Wrote ${file}\nTry the checks with samocode check, then start: samocode run --task "…"`);
}
