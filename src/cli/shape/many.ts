import { type Command, Option } from 'commander';
import { inProject, JSON_FLAG, lazy, repeated, withTask } from './parts.ts';

export function addMany(program: Command): void {
  program.commandsGroup('Many tasks:');
  withTask(inProject(program.command('new')))
    .description('make a session and its worktree, and launch nothing')
    .argument('<name>')
    .option('--base <branch>', 'where the branch starts')
    .option('--workflow <name|file>', 'auto, full, quick, research, review or a YAML file')
    .option(...JSON_FLAG)
    .action(lazy(() => import('../new.ts'), 'create'));
  const backlog = program.command('backlog').description('add, list and run queued tasks');
  const commands = () => import('../backlog.ts');
  withTask(inProject(backlog.command('add')))
    .description('queue a task')
    .argument('[name]')
    .option('--issue <number|url>', 'take the task and the name from an issue on GitHub')
    .option('--priority <0-5>', '0 is the most urgent (default 3)')
    .option('--after <name>', 'an item to build on; may be repeated', repeated)
    .option('--schedule <when>', 'cron, or an interval such as 24h; needs serve')
    .option('--workflow <name|file>', 'the workflow to run it with')
    .option('--provider <name>', 'the agent; several, with commas, for the candidates')
    .option('--model <name>', "the provider's model")
    .option('--max-cost <usd>', "the session's cost cap")
    .option('--max-tokens <n>', "the session's token cap")
    .option('--candidates <2-5>', 'implement it so many times, and keep the best')
    .option('-y, --yes', 'take the suggestions and approve the plan')
    .option('--ship', 'ship a verified result')
    .option('--watch', 'ship it, and have serve follow its pull request')
    .option('--paused', 'start nothing until it is unpaused')
    .action(lazy(commands, 'add'));
  inProject(backlog.command('list'))
    .description('the items in order, and what each waits for')
    .option(...JSON_FLAG)
    .action(lazy(commands, 'list'));
  inProject(backlog.command('run'))
    .description('work through the items')
    .option('--parallel <n>', 'sessions at once (default 2)')
    .option('--max-cost <usd>', 'the cap for this whole run')
    .action(lazy(commands, 'run'));
  inProject(program.command('serve'))
    .description('the dashboard, schedules and restarts')
    .option('--port <n>', 'on 127.0.0.1; 0 picks a free one (default 7266)')
    .option('--parallel <n>', 'backlog sessions at once in each project (default 2)')
    .option('--max-cost <usd>', "the cap for each project's backlog, while this serve lasts")
    .action(lazy(() => import('../serve.ts'), 'serve'));
  inProject(program.command('runner'))
    .description("work on another machine's backlog, through SAMOCODE_QUEUE")
    .option('--parallel <n>', 'sessions at once (default 2)')
    .option('--name <name>', 'what status calls this machine (default its host name)')
    // For the processes that samocode starts itself, one at each end of a queued session.
    .addOption(new Option('--relay').hideHelp())
    .addOption(new Option('--work <folder>').hideHelp())
    .addOption(new Option('--share <usd>').hideHelp())
    .action(lazy(() => import('../runner.ts'), 'runner'));
}
