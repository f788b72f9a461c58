import type { Command } from 'commander';
import { JSON_FLAG, lazy, onSession } from './parts.ts';

export function addFinish(program: Command): void {
  program.commandsGroup('Finish:');
  const command = (name: string, description: string) =>
    onSession(program.command(name)).description(description).argument('[session]');
  command('check', 'run the checks by hand')
    .option('--waive <name>', 'lift a check for this session')
    .option(...JSON_FLAG)
    .action(lazy(() => import('../check.ts'), 'check'));
  command('sync', 'take in the base, red CI and review comments').action(lazy(() => import('../ship.ts'), 'sync'));
  command('fork', 'try again from an earlier iteration')
    .argument('[new]')
    .usage('[session] <new> [--at N]')
    .option('--at <iteration>', 'start from the state after this one')
    .action(lazy(() => import('../fork.ts'), 'fork'));
  command('archive', 'put a session away and keep its branch')
    .option('--merged', 'every session whose work is merged')
    .option('--done', 'every finished session')
    .option('--older-than <age>', 'only those untouched for so long, such as 7d')
    .option('--dry-run', 'show what would go, and change nothing')
    .action(lazy(() => import('../archive.ts'), 'archive'));
}
