// What the commands' declarations share.
import type { Command } from 'commander';

type Handler = (...args: never[]) => number | void | Promise<number | void>;

/** A handler gets the arguments, then the flags, and may return an exit code. */
export function lazy<Name extends string>(load: () => Promise<Record<NoInfer<Name>, Handler>>, name: Name) {
  return async (...args: unknown[]) => {
    process.exitCode = (await (await load())[name](...(args.slice(0, -1) as never[]))) ?? 0;
  };
}

export const inProject = (command: Command) =>
  command.option('--config <file>', 'the .samocode file to use').option('--repo <folder>', 'the repository to work on');
export const onSession = (command: Command) =>
  inProject(command).option('--session <name>', 'the session, by name or path');
export const repeated = (value: string, earlier: string[] = []) => [...earlier, value];
export const withTask = (command: Command) =>
  command
    .option('--task <text>', 'what to do')
    .option('--task-file <file>', 'the task, from a file (- for stdin)')
    .option('--attach <file>', 'a file or image for the agent; may be repeated', repeated);
export const JSON_FLAG = ['--json', 'print JSON'] as const;
