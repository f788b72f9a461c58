import { readTail } from '../base/files.ts';
import { formatDuration } from '../base/format.ts';
import { findProgram } from '../base/paths.ts';
import { plain } from '../base/text.ts';
import type { Exit } from './supervise.ts';

/** Bash where there is one, because people write `source` and `[[` without thinking of it. */
export const shellCommand = (command: string) => ({ file: findProgram('bash') ?? '/bin/sh', args: ['-c', command] });

/** The end of a log, fit for a prompt or a terminal. */
export const outputTail = (file: string, lines = 60) =>
  plain(readTail(file, 6000)).trimEnd().split('\n').slice(-lines).join('\n');

export const succeeded = (exit: Exit) => exit.code === 0 && !exit.cutOff;

/** Completes "It …". */
export function describeExit(exit: Exit): string {
  if (exit.launchError) return `could not be started (${exit.launchError})`;
  if (exit.cutOff === 'aborted') return 'was stopped';
  if (exit.cutOff === 'idle') return 'was idle for too long and timed out';
  if (exit.cutOff === 'command') return 'timed out in a command that ran for longer than SAMOCODE_CHECK_TIMEOUT';
  if (exit.cutOff) return `timed out after ${formatDuration(exit.durationMs)}`;
  return exit.signal ? `was killed by ${exit.signal}` : `exited with code ${exit.code}`;
}
