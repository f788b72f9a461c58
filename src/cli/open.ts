import { spawnSync } from 'node:child_process';
import { readyWorktree } from '../actions/open.ts';
import { EXIT, UserError } from '../base/errors.ts';
import type { Settings } from '../config/settings.ts';
import type { ProviderName } from '../config/values.ts';
import { childEnvironment } from '../process/environment.ts';
import { requireProgram } from '../providers/preflight.ts';
import type { WorkspaceSession } from '../session/session.ts';
import { sessionEnvironment } from '../workspace/environment.ts';
import { say, warn } from './output.ts';
import { findTarget, type SessionFlags } from './target.ts';

/** How each agent starts a conversation with a first message. */
const INTERACTIVE: Partial<Record<ProviderName, (message: string, dir: string) => string[]>> = {
  claude: (message, dir) => [message, '--add-dir', dir],
  codex: (message, dir) => ['--add-dir', dir, message],
  gemini: (message, dir) => ['--include-directories', dir, '--prompt-interactive', message],
  opencode: (message) => ['--prompt', message],
  copilot: (message, dir) => ['--add-dir', dir, '--interactive', message],
};

function agentCommand(session: WorkspaceSession, settings: Settings): [string, string[]] {
  const { provider } = settings;
  const args = INTERACTIVE[provider];
  if (!args) {
    throw new UserError(
      `The ${provider} provider has no interactive mode. Leave out --agent, and start your agent in that shell.`,
    );
  }
  requireProgram(settings, provider);
  const message = `This is the worktree of the samocode session in ${session.dir}. Read _overview.md there, and _proof.md and the newest plan and summary if it has them. Then tell me in a few lines where the work stands, and wait for me. You work with me directly: write no _signal.json.`;
  return [settings.agents[provider].program, args(message, session.dir)];
}

export async function open(name: string | undefined, flags: SessionFlags & { agent?: boolean }): Promise<number> {
  const target = findTarget(name, flags, 'all');
  const running = target.session.workerPid();
  if (running) {
    warn(
      `${target.session.name} is running, and its agent works in the same files. ${target.command('stop')} stops it.`,
    );
  }
  const { session, settings } = await readyWorktree(target.session, target.project(), {
    signal: new AbortController().signal,
    onAction: say,
  });
  const { workdir } = session.state.workspace;
  const [file, args] = flags.agent ? agentCommand(session, settings) : [process.env.SHELL || '/bin/sh', []];
  if (session.state.options.sandbox) warn('This is outside the sandbox: what you run here is not confined.');
  if (!flags.agent) say(`In ${workdir}. Type exit to come back.`, 'dim');
  const env = childEnvironment(sessionEnvironment(session, workdir));
  // Ctrl+C is the child's.
  process.on('SIGINT', () => {});
  const { status, error } = spawnSync(file, args, { cwd: workdir, env, stdio: 'inherit' });
  if (error) throw new UserError(`${file} could not be started: ${error.message}`);
  return status ?? EXIT.failed;
}
