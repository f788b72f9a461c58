import fs from 'node:fs';
import { isatty } from 'node:tty';
import { CommanderError } from 'commander';
import { asUserError, EXIT } from '../base/errors.ts';
import { onEncodingGuess } from '../base/files.ts';
import { plain } from '../base/text.ts';
import { warn } from './output.ts';
import { buildProgram, withCommandFirst } from './program.ts';

// A reader that went away, or a full disk behind a redirect, must not take a worker down with it.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', () => {});
}

// Node 20 aborts at exit if it cannot reset a terminal that has been closed, unless the descriptor is gone too.
const terminals = [0, 1, 2].filter((fd) => isatty(fd));
process.once('exit', () => terminals.filter((fd) => !isatty(fd)).forEach((fd) => fs.closeSync(fd)));

onEncodingGuess(warn);

try {
  const program = buildProgram();
  await program.parseAsync(withCommandFirst(program, process.argv.slice(2)), { from: 'user' });
} catch (error) {
  const known = asUserError(error);
  if (error instanceof CommanderError) process.exitCode = error.exitCode && EXIT.usage;
  else if (!known) throw error;
  else {
    process.stderr.write(`samocode: ${plain(known.message)}\n`);
    process.exitCode = known.exitCode;
  }
}
