import type { Command } from 'commander';
import { inProject, JSON_FLAG, lazy, onSession } from './parts.ts';

export function addFollow(program: Command): void {
  program.commandsGroup('Follow:');
  const command = (name: string, description: string) =>
    onSession(program.command(name)).description(description).argument('[session]');
  command('status', 'where a session stands, and what it needs')
    .option(...JSON_FLAG)
    .action(lazy(() => import('../status.ts'), 'status'));
  inProject(program.command('list'))
    .description("the project's sessions")
    .option('--all', 'archived ones too')
    .option('--state <states>', 'only these, such as waiting,blocked')
    .option(...JSON_FLAG)
    .action(lazy(() => import('../list.ts'), 'list'));
  command('logs', 'what the agent did')
    .option('-f, --follow', 'keep printing while the worker runs')
    .option('--raw', "the agent's stream as it came")
    .option('--all', 'every attempt, not just the last')
    .option('--json', "the session's events as JSON lines")
    .action(lazy(() => import('../logs.ts'), 'logs'));
  command('diff', 'the branch against its merge base')
    .option('--stat', 'only the files and their counts')
    .action(lazy(() => import('../diff.ts'), 'diff'));
  command('open', "a shell in the session's worktree")
    .option('--agent', 'an interactive agent that knows the session instead')
    .action(lazy(() => import('../open.ts'), 'open'));
  inProject(program.command('compare'))
    .description("rank sessions by running each one's tests on the others' code")
    .argument('<sessions...>')
    .option(...JSON_FLAG)
    .action(lazy(() => import('../compare.ts'), 'compare'));
  command('wait', 'block until a session ends or needs you')
    .option('--timeout <seconds>', 'give up with exit code 124')
    .option(...JSON_FLAG)
    .action(lazy(() => import('../wait.ts'), 'wait'));
  inProject(program.command('report'))
    .description('cost and time by phase and model')
    .option('--by <what>', 'compare by workflow, model or prompts')
    .option('--last <n>', 'only the latest sessions')
    .option(...JSON_FLAG)
    .action(lazy(() => import('../report.ts'), 'report'));
}
