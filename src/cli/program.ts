// The command line's shape. Each command's code is loaded only when it runs, which keeps `status` quick.
import path from 'node:path';
import { Command } from 'commander';
import { readJson } from '../base/files.ts';
import { PACKAGE_ROOT } from '../base/paths.ts';
import { addFinish } from './shape/finish.ts';
import { addFollow } from './shape/follow.ts';
import { addMany } from './shape/many.ts';
import { addSetUp } from './shape/set-up.ts';
import { addStart } from './shape/start.ts';
import { addSteer } from './shape/steer.ts';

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

/** Flags with no command mean `run`. Those that choose the project or session may also come before a command. */
export function withCommandFirst(program: Command, args: string[]): string[] {
  const [first = ''] = args;
  if (!first.startsWith('-') || ['-h', '--help', '-V', '--version'].includes(first)) return args;
  let at = 0;
  while (/^--(config|repo|session)(=|$)/.test(args[at] ?? '')) at += args[at]!.includes('=') ? 1 : 2;
  const named = program.commands.some((command) => command.name() === args[at]);
  return named ? [...args.slice(at), ...args.slice(0, at)] : ['run', ...args];
}
