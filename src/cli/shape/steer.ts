import type { Command } from 'commander';
import { lazy, onSession } from './parts.ts';

export function addSteer(program: Command): void {
  program.commandsGroup('Steer:');
  const command = (name: string, usage: string, description: string) =>
    onSession(program.command(name)).description(description).usage(`[session] ${usage}`).argument('[words...]');
  const answers = () => import('../answer.ts');
  onSession(program.command('approve'))
    .description('approve the plan')
    .argument('[session]')
    .action(lazy(answers, 'approve'));
  command('revise', '<text>', 'send the plan back, or ask a finished session for one more change').action(
    lazy(answers, 'revise'),
  );
  command('note', '<text>', 'leave guidance for the next iteration').action(lazy(() => import('../note.ts'), 'note'));
  onSession(program.command('stop'))
    .description('stop after this iteration')
    .argument('[session]')
    .option('--now', 'stop at once')
    .action(lazy(() => import('../stop.ts'), 'stop'));
}
