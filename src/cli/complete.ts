import path from 'node:path';
import tab from '@bomb.sh/tab/commander';
import type { Command } from 'commander';
import { UserError } from '../base/errors.ts';
import { sessionFolders } from '../project/find.ts';
import { openProject } from '../project/project.ts';
import { bareName } from '../session/session.ts';
import { say } from './output.ts';

const SHELLS = ['bash', 'zsh', 'fish'];

// The library's script takes this from the bash-completion package, which macOS and many servers lack.
const BASH_FALLBACK = `type _get_comp_words_by_ref >/dev/null 2>&1 || _get_comp_words_by_ref() {
  words=("\${COMP_WORDS[@]}") cword=$COMP_CWORD cur=\${COMP_WORDS[COMP_CWORD]} prev=\${COMP_WORDS[COMP_CWORD-1]}
}`;

function sessionNames(): string[] {
  try {
    const { sessions } = openProject({});
    // A shell expands what it is offered, and a folder made by hand can have any name.
    const names = (sessions ? sessionFolders(sessions) : []).map((dir) => bareName(path.basename(dir)));
    return [...new Set(names)].filter((name) => /^[\p{L}\p{N}\p{M}._-]+$/u.test(name));
  } catch {
    // An error would land in the middle of the line that is being typed.
    return [];
  }
}

/** With a shell's name, prints its script. That script calls this again with `--` and the words typed so far. */
export function complete(program: Command, words: string[]): void {
  // The library adds a `complete` of its own, so it is shown a copy of the program without ours.
  const copy = program.createCommand(program.name());
  for (const command of program.commands) if (command.name() !== 'complete') copy.addCommand(command);
  const completion = tab(copy);
  const offer = (add: (value: string, description: string) => void) => sessionNames().forEach((name) => add(name, ''));
  for (const command of completion.commands.values()) {
    const takers = [
      command.options.get('session'),
      ...['session', 'sessions', 'words'].map((name) => command.arguments.get(name)),
    ];
    for (const taker of takers) if (taker) taker.handler = offer;
  }
  if (process.argv.includes('--')) return completion.parse(words);
  if (!SHELLS.includes(words[0] ?? '')) throw new UserError('Name your shell: samocode complete bash, zsh or fish.');
  if (words[0] === 'bash') say(BASH_FALLBACK);
  completion.setup('samocode', 'samocode', words[0]!);
}
