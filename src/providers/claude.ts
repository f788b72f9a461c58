import path from 'node:path';
import { PACKAGE_ROOT } from '../base/paths.ts';
import { shellQuote } from '../base/text.ts';
import { readClaudeSettings } from '../config/claude-settings.ts';
import { effortFor, type Settings } from '../config/settings.ts';
import { FILES } from '../session/session.ts';
import { claudeAccount, claudeAdviser, claudeNeeds } from './claude-account.ts';
import { claudeReader } from './claude-stream.ts';
import type { Launch, LaunchRequest, Provider } from './provider.ts';

// Nobody is there to answer, and the rest would move the agent or keep it alive after its result.
const DISALLOWED =
  'AskUserQuestion,EnterPlanMode,ExitPlanMode,EnterWorktree,ExitWorktree,Monitor,ScheduleWakeup,CronCreate';
const WORKSPACE_TOOLS = 'Bash,Read,Glob,Grep,Skill,Task,WebFetch,WebSearch';

// A plainly valid one-line signal. It spares most iterations the start of a Node process.
const PLAIN_SIGNAL = String.raw`^\{ *"status" *: *"(continue|waiting|blocked|done)"( *, *("(phase|reason|needs|summary)" *: *"[^"\\[:cntrl:]]*"|"for" *: *"(qa_answers|plan_approval)"))* *\}$`;

/** Why Claude will not use its bypass mode here. Completes "Claude …". */
export function bypassRefusal(project?: string): string | undefined {
  if (process.getuid?.() === 0 && process.env.IS_SANDBOX !== '1') return 'refuses its bypass mode as root';
  return readClaudeSettings(project).forbidsBypass ? 'has its bypass mode disabled in its settings' : undefined;
}

export const claudePermissions = (settings: Settings, project?: string) =>
  settings.permissions === 'full' && bypassRefusal(project) ? 'workspace' : settings.permissions;

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Claude's shell ends a command after two minutes, and the agent must be able to run the checks. */
function shellTimeouts({ settings, workdir }: LaunchRequest): Record<string, string> {
  const { env } = readClaudeSettings(workdir);
  const ms = Math.ceil(Math.min(settings.checkTimeoutMs, Number(env.BASH_MAX_TIMEOUT_MS) || LONGEST_TIMER_MS));
  const unset = ['BASH_DEFAULT_TIMEOUT_MS', 'BASH_MAX_TIMEOUT_MS'].filter((name) => !env[name]);
  return Object.fromEntries(unset.map((name) => [name, String(ms)]));
}

/** It takes `Edit` and two slashes to protect an absolute path, and the path is read as a glob. */
const denyEdit = (file: string) => `Edit(/${file.replace(/[[\]*?\\]/g, '\\$&')})`;

function stopHook(sessionDir: string): string {
  const signal = shellQuote(path.join(sessionDir, FILES.signal));
  const check = [process.execPath, path.join(PACKAGE_ROOT, 'dist/stop-hook.js')].map(shellQuote).join(' ');
  return `{ test "$(grep -c '' ${signal})" = 1 && grep -Eq ${shellQuote(PLAIN_SIGNAL)} ${signal}; } 2>/dev/null || ${check} ${signal}`;
}

function launch(request: LaunchRequest): Launch {
  const { settings, model, prompt, logBase, budgetUsd } = request;
  const effort = effortFor(settings, 'claude', request.phase);
  const [systemFile, settingsFile] = [`${logBase}.system.md`, `${logBase}.settings.json`];
  const confined = settings.permissions === 'sandbox';
  const claudeSettings = {
    // Its own sandbox cannot start inside ours.
    ...(confined ? { sandbox: { enabled: false } } : {}),
    hooks: { Stop: [{ hooks: [{ type: 'command', command: stopHook(request.sessionDir) }] }] },
    permissions: { deny: request.protectedFiles.map(denyEdit) },
  };
  const permissions =
    claudePermissions(settings, request.workdir) === 'full' ||
    (confined && !readClaudeSettings(request.workdir).forbidsBypass)
      ? ['bypassPermissions']
      : ['acceptEdits', '--allowedTools', WORKSPACE_TOOLS];
  return {
    file: settings.agents.claude.program,
    args: [
      '-p',
      '--output-format',
      'stream-json',
      '--verbose',
      ...(model ? ['--model', model] : []),
      ...(effort ? ['--effort', effort] : []),
      ...(settings.maxTurns ? ['--max-turns', String(settings.maxTurns)] : []),
      ...(budgetUsd ? ['--max-budget-usd', String(Math.max(0.0001, Number(budgetUsd.toFixed(4))))] : []),
      '--permission-mode',
      ...permissions,
      ...[request.sessionDir, ...request.sharedDirs].flatMap((dir) => ['--add-dir', dir]),
      '--plugin-dir',
      PACKAGE_ROOT,
      '--append-system-prompt-file',
      systemFile,
      '--settings',
      settingsFile,
      '--no-session-persistence',
      '--disallowedTools',
      DISALLOWED,
    ],
    env: {
      CLAUDE_CODE_DISABLE_BACKGROUND_TASKS: '1',
      ...(confined ? { IS_SANDBOX: '1' } : {}),
      ...shellTimeouts(request),
    },
    stdin: prompt.varying,
    files: { [systemFile]: prompt.fixed, [settingsFile]: JSON.stringify(claudeSettings) },
  };
}

export const claude: Provider = {
  ...claudeAdviser(),
  launch,
  reader: claudeReader,
  priced: true,
  countsTokens: true,
  account: claudeAccount,
  needs: claudeNeeds,
};
