import { type Command, Option } from 'commander';
import { lazy, onSession, withTask } from './parts.ts';

export function addStart(program: Command): void {
  program.commandsGroup('All you need:');
  withTask(onSession(program.command('run')))
    .description('start a task, or carry on with a session')
    .argument('[session]')
    .option('--issue <number|url>', 'take the task from an issue on GitHub')
    .option('--dive <topic>', 'what to investigate; alone, it means research only')
    .option('--plan <file>', 'start at implementation, with this plan approved')
    .option('--base <branch>', 'where a new branch starts')
    .option('--workflow <name|file>', 'auto, full, quick, research, review or a YAML file')
    .option('--provider <name>', 'claude, codex, gemini, opencode, copilot, acp or command')
    .option('--candidates <2-5>', 'write the code so many times, and keep the best')
    .option('--model <name>', "the provider's model")
    .option('--timeout <seconds>', 'the time limit of one iteration')
    .option('--max-cost <usd>', "the session's cost cap")
    .option('--max-tokens <n>', "the session's token cap")
    .option('--max-iterations <n>', 'stop this run after so many')
    .option('-y, --yes', '--auto-answer and --auto-approve')
    .option('--no-yes', 'turn both off again')
    .option('--auto-answer', 'take the suggested answers')
    .option('--auto-approve', 'approve the plan')
    .option('--sandbox', 'confine the agent, set-up and checks')
    .option('--no-sandbox', 'stop confining this session')
    .option('--wait', 'stay at a question (the default on a terminal)')
    .option('--no-wait', 'exit 3 at a question (the default elsewhere)')
    .option('--detach', 'work in the background')
    .option('--dry-run', 'show the settings, command and prompt')
    .option('--json', 'print events as JSON lines')
    // For the backlog: the item that the session is for, and what this run may spend.
    .addOption(new Option('--item <key>').hideHelp())
    .addOption(new Option('--share <usd>').hideHelp())
    // For a worker that another samocode process starts.
    .addOption(new Option('--request').hideHelp())
    .action(lazy(() => import('../run.ts'), 'run'));
  onSession(program.command('answer'))
    .description('answer its questions, or decide on its plan')
    .usage('[session] [Q1=B ...]')
    .argument('[words...]')
    .option('--accept-suggestions', 'take the suggestion for the rest')
    .action(lazy(() => import('../answer.ts'), 'answer'));
  onSession(program.command('ship'))
    .description('push the branch and open a pull request')
    .argument('[session]')
    .option('--merge', 'merge locally instead')
    .option('--watch', 'then deal with CI, reviews and conflicts until it is merged')
    .action(lazy(() => import('../ship.ts'), 'ship'));
}
