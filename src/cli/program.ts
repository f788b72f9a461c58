// The command line's shape. Each command's code is loaded only when it runs, which keeps `status` quick.
import path from 'node:path';
import { Command, Option } from 'commander';
import { readJson } from '../base/files.ts';
import { PACKAGE_ROOT } from '../base/paths.ts';

type Handler = (...args: never[]) => number | void | Promise<number | void>;

/** A handler gets the arguments, then the flags, and may return an exit code. */
function lazy<Name extends string>(load: () => Promise<Record<NoInfer<Name>, Handler>>, name: Name) {
  return async (...args: unknown[]) => {
    process.exitCode = (await (await load())[name](...(args.slice(0, -1) as never[]))) ?? 0;
  };
}

const inProject = (command: Command) =>
  command.option('--config <file>', 'the .samocode file to use').option('--repo <folder>', 'the repository to work on');
const onSession = (command: Command) => inProject(command).option('--session <name>', 'the session, by name or path');
const withTask = (command: Command) =>
  command.option('--task <text>', 'what to do').option('--task-file <file>', 'the task, from a file (- for stdin)');
const JSON_FLAG = ['--json', 'print JSON'] as const;

function addStart(program: Command): void {
  program.commandsGroup('Start here:');
  program
    .command('demo')
    .description('watch a whole session with a scripted agent')
    .action(lazy(() => import('./demo.ts'), 'demo'));
  inProject(program.command('init'))
    .description("find this repository's checks and write .samocode")
    .option('-y, --yes', 'write without asking')
    .option('--force', 'replace an existing file')
    .option('--dry-run', 'show the file and write nothing')
    .action(lazy(() => import('./init.ts'), 'init'));
  withTask(onSession(program.command('run')))
    .description('start a task, or carry on with a session')
    .argument('[session]')
    .option('--dive <topic>', 'what to investigate; alone, it means research only')
    .option('--plan <file>', 'start at implementation, with this plan approved')
    .option('--base <branch>', 'where a new branch starts')
    .option('--workflow <name|file>', 'full, quick, research, review or a YAML file')
    .option('--provider <name>', 'claude, codex or command')
    .option('--model <name>', "the provider's model")
    .option('--timeout <seconds>', 'the time limit of one iteration')
    .option('--max-cost <usd>', "the session's cost cap")
    .option('--max-iterations <n>', 'stop this run after so many')
    .option('-y, --yes', '--auto-answer and --auto-approve')
    .option('--no-yes', 'turn both off again')
    .option('--auto-answer', 'take the suggested answers')
    .option('--auto-approve', 'approve the plan')
    .option('--wait', 'stay at a question (the default on a terminal)')
    .option('--no-wait', 'exit 3 at a question (the default elsewhere)')
    .option('--detach', 'work in the background')
    .option('--dry-run', 'show the settings, command and prompt')
    .option('--json', 'print events as JSON lines')
    // For the backlog: the item that the session is for, and what this run may spend.
    .addOption(new Option('--item <key>').hideHelp())
    .addOption(new Option('--share <usd>').hideHelp())
    .action(lazy(() => import('./run.ts'), 'run'));
}

function addFollow(program: Command): void {
  program.commandsGroup('Follow:');
  const command = (name: string, description: string) =>
    onSession(program.command(name)).description(description).argument('[session]');
  command('status', 'where a session stands, and what it needs')
    .option(...JSON_FLAG)
    .action(lazy(() => import('./status.ts'), 'status'));
  inProject(program.command('list'))
    .description("the project's sessions")
    .option('--all', 'archived ones too')
    .option(...JSON_FLAG)
    .action(lazy(() => import('./list.ts'), 'list'));
  command('logs', 'what the agent did')
    .option('-f, --follow', 'keep printing while the worker runs')
    .option('--raw', "the agent's stream as it came")
    .option('--all', 'every attempt, not just the last')
    .option('--json', "the session's events as JSON lines")
    .action(lazy(() => import('./logs.ts'), 'logs'));
  command('wait', 'block until a session ends or needs you')
    .option('--timeout <seconds>', 'give up with exit code 124')
    .option(...JSON_FLAG)
    .action(lazy(() => import('./wait.ts'), 'wait'));
  inProject(program.command('report'))
    .description('cost and time by phase and model')
    .option('--last <n>', 'only the latest sessions')
    .option(...JSON_FLAG)
    .action(lazy(() => import('./report.ts'), 'report'));
}

function addSteer(program: Command): void {
  program.commandsGroup('Answer and steer:');
  const command = (name: string, usage: string, description: string) =>
    onSession(program.command(name)).description(description).usage(`[session] ${usage}`).argument('[words...]');
  const answers = () => import('./answer.ts');
  command('answer', '[Q1=B ...]', 'answer the open questions')
    .option('--accept-suggestions', 'take the suggestion for the rest')
    .action(lazy(answers, 'answer'));
  onSession(program.command('approve'))
    .description('approve the plan')
    .argument('[session]')
    .action(lazy(answers, 'approve'));
  command('revise', '<text>', 'send the plan back with a comment').action(lazy(answers, 'revise'));
  command('note', '<text>', 'leave guidance for the next iteration').action(lazy(() => import('./note.ts'), 'note'));
  onSession(program.command('stop'))
    .description('stop after this iteration')
    .argument('[session]')
    .option('--now', 'stop at once')
    .action(lazy(() => import('./stop.ts'), 'stop'));
}

function addFinish(program: Command): void {
  program.commandsGroup('Finish:');
  const command = (name: string, description: string) =>
    onSession(program.command(name)).description(description).argument('[session]');
  command('check', 'run the checks by hand')
    .option('--waive <name>', 'lift a check for this session')
    .option(...JSON_FLAG)
    .action(lazy(() => import('./check.ts'), 'check'));
  command('ship', 'push the branch and open a pull request')
    .option('--merge', 'merge locally instead')
    .action(lazy(() => import('./ship.ts'), 'ship'));
  command('fork', 'try again from an earlier iteration')
    .argument('[new]')
    .usage('[session] <new> [--at N]')
    .option('--at <iteration>', 'start from the state after this one')
    .action(lazy(() => import('./fork.ts'), 'fork'));
  command('archive', 'put a session away and keep its branch').action(lazy(() => import('./archive.ts'), 'archive'));
}

function addMany(program: Command): void {
  program.commandsGroup('Many tasks:');
  withTask(inProject(program.command('new')))
    .description('make a session and its worktree, and launch nothing')
    .argument('<name>')
    .option('--base <branch>', 'where the branch starts')
    .option('--workflow <name|file>', 'full, quick, research, review or a YAML file')
    .option(...JSON_FLAG)
    .action(lazy(() => import('./new.ts'), 'create'));
  const backlog = program.command('backlog').description('add, list and run queued tasks');
  const commands = () => import('./backlog.ts');
  withTask(inProject(backlog.command('add')))
    .description('queue a task')
    .argument('<name>')
    .option('--priority <0-5>', '0 is the most urgent (default 3)')
    .option('--after <name>', 'an item to build on; may be repeated', (name: string, names?: string[]) => [
      ...(names ?? []),
      name,
    ])
    .option('--schedule <when>', 'cron, or an interval such as 24h; needs serve')
    .option('--workflow <name|file>', 'the workflow to run it with')
    .option('-y, --yes', 'take the suggestions and approve the plan')
    .option('--ship', 'ship a verified result')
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
    .action(lazy(() => import('./serve.ts'), 'serve'));
}

function addSetUp(program: Command): void {
  program.commandsGroup('Set up:');
  inProject(program.command('doctor'))
    .description('check git, the agent, its login and Telegram')
    .option('--send-test', 'send a Telegram test message')
    .option(...JSON_FLAG)
    .action(lazy(() => import('./doctor.ts'), 'doctor'));
  const links = () => import('./install.ts');
  program.command('install').description('link the command, skills and slash commands').action(lazy(links, 'install'));
  program.command('uninstall').description('remove those links').action(lazy(links, 'uninstall'));
}

export function buildProgram(): Command {
  const program = new Command('samocode')
    .description('Hand a coding task to Claude Code or Codex, walk away, come back to a verified branch.')
    .usage('<command> [options]')
    .version(readJson<{ version: string }>(path.join(PACKAGE_ROOT, 'package.json'))?.version ?? 'unknown')
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .addHelpText('after', '\nFor example: samocode run --task "Add rate limiting to the login route"')
    .exitOverride();
  for (const add of [addStart, addFollow, addSteer, addFinish, addMany, addSetUp]) add(program);
  program.helpCommand('help [command]', "show a command's flags");
  return program;
}
