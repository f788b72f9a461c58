import path from 'node:path';
import { PACKAGE_ROOT } from '../base/paths.ts';
import { shellQuote } from '../base/text.ts';
import type { Settings } from '../config/settings.ts';
import { FILES } from '../session/session.ts';
import { claudeReader } from './claude-stream.ts';
import type { Launch, LaunchRequest, Provider } from './provider.ts';

// Nobody is there to answer, and the rest would move the agent or keep it alive after its result.
const DISALLOWED =
  'AskUserQuestion,EnterPlanMode,ExitPlanMode,EnterWorktree,ExitWorktree,Monitor,ScheduleWakeup,CronCreate';
const WORKSPACE_TOOLS = 'Bash,Read,Glob,Grep,Skill,Task,WebFetch,WebSearch';

// A plainly valid one-line signal. It spares most iterations the start of a Node process.
const PLAIN_SIGNAL = String.raw`^\{ *"status" *: *"(continue|waiting|blocked|done)"( *, *("(phase|reason|needs|summary)" *: *"[^"\\[:cntrl:]]*"|"for" *: *"(qa_answers|plan_approval)"))* *\}$`;

/** Claude refuses its bypass mode as root, unless it is told that it runs in a sandbox. */
const refusesBypass = () => process.getuid?.() === 0 && process.env.IS_SANDBOX !== '1';
export const claudePermissions = (settings: Settings) => (refusesBypass() ? 'workspace' : settings.permissions);

/** It takes `Edit` and two slashes to protect an absolute path, and the path is read as a glob. */
const denyEdit = (file: string) => `Edit(/${file.replace(/[[\]*?\\]/g, '\\$&')})`;

function stopHook(sessionDir: string): string {
  const signal = shellQuote(path.join(sessionDir, FILES.signal));
  const check = [process.execPath, path.join(PACKAGE_ROOT, 'dist/stop-hook.js')].map(shellQuote).join(' ');
  return `{ test "$(grep -c '' ${signal})" = 1 && grep -Eq ${shellQuote(PLAIN_SIGNAL)} ${signal}; } 2>/dev/null || ${check} ${signal}`;
}

function launch(request: LaunchRequest): Launch {
  const { settings, model, prompt, logBase, budgetUsd } = request;
  const [systemFile, settingsFile] = [`${logBase}.system.md`, `${logBase}.settings.json`];
  const claudeSettings = {
    hooks: { Stop: [{ hooks: [{ type: 'command', command: stopHook(request.sessionDir) }] }] },
    permissions: { deny: request.protectedFiles.map(denyEdit) },
  };
  const permissions =
    claudePermissions(settings) === 'full' ? ['bypassPermissions'] : ['acceptEdits', '--allowedTools', WORKSPACE_TOOLS];
  return {
    file: settings.agents.claude.program,
    args: [
      '-p',
      '--output-format',
      'stream-json',
      '--verbose',
      ...(model ? ['--model', model] : []),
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
    env: { CLAUDE_CODE_DISABLE_BACKGROUND_TASKS: '1' },
    stdin: prompt.varying,
    files: { [systemFile]: prompt.fixed, [settingsFile]: JSON.stringify(claudeSettings) },
  };
}

export const claude: Provider = { launch, reader: claudeReader, priced: true };
