import type { Command } from 'commander';
import { inProject, JSON_FLAG, lazy } from './parts.ts';

export function addSetUp(program: Command): void {
  program.commandsGroup('Set up:');
  program
    .command('demo')
    .description('watch a whole session with a scripted agent')
    .action(lazy(() => import('../demo.ts'), 'demo'));
  inProject(program.command('init'))
    .description("find this repository's checks and write .samocode")
    .option('-y, --yes', 'write without asking')
    .option('--force', 'replace an existing file')
    .option('--dry-run', 'show the file and write nothing')
    .action(lazy(() => import('../init.ts'), 'init'));
  inProject(program.command('doctor'))
    .description('check git, the agent, its login and Telegram')
    .option('--send-test', 'send a Telegram test message')
    .option(...JSON_FLAG)
    .action(lazy(() => import('../doctor.ts'), 'doctor'));
  program
    .command('complete')
    .description('print the completion script for bash, zsh or fish')
    .argument('[words...]')
    .usage('<shell>')
    .action(async (words: string[]) => (await import('../complete.ts')).complete(program, words));
  const links = () => import('../install.ts');
  program.command('install').description('link the command, skills and slash commands').action(lazy(links, 'install'));
  program.command('uninstall').description('remove those links').action(lazy(links, 'uninstall'));
}
