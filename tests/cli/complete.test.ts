import fs from 'node:fs';
import { expect, test } from 'vitest';
import { findProgram } from '../../src/base/paths.ts';
import { shellQuote } from '../../src/base/text.ts';
import { exits } from '../support/expect.ts';
import { COMMAND, project, writeFiles } from '../support/project.ts';

function withSession() {
  const p = project();
  p.adopt('planning', 'login');
  writeFiles(p.sessions, { '26-01-08-lo$(touch oops)/_overview.md': '' });
  writeFiles(p.top, { 'bin/samocode': `#!/bin/sh\nexec ${COMMAND.map(shellQuote).join(' ')} "$@"\n` });
  fs.chmodSync(`${p.top}/bin/samocode`, 0o755);
  p.env.PATH = `${p.top}/bin:${p.env.PATH}`;
  return p;
}

test('commands, flags and session names are offered', async () => {
  const p = withSession();
  const offered = async (...words: string[]) =>
    exits(await p.cli(['complete', '--', ...words]), 0).stdout.match(/^[^\t:\n]+/gm);
  expect([await offered('sy'), await offered('ship', '--w'), await offered('status', 'lo')]).toEqual([
    ['sync'],
    ['--watch'],
    ['login'],
  ]);
  exits(await p.cli(['complete', 'csh']), 2);
});

test.for(
  Object.entries({
    bash: `source <(samocode complete bash); COMP_WORDS=(samocode ship lo); COMP_CWORD=2; COMP_LINE='samocode ship lo'; COMP_POINT=16
    $(complete -p samocode | sed 's/.*-F \\([^ ]*\\).*/\\1/') samocode lo ship; echo "\${COMPREPLY[@]}"`,
    fish: 'samocode complete fish | source; complete -C "samocode ship lo"',
  }),
)('%s completes a session', ([shell, script], { skip }) => {
  if (!findProgram(shell)) skip(`${shell} is not installed`);
  expect(withSession().sh(`${shell} -c ${shellQuote(script)}`)).toBe('login');
});

test('zsh loads its script', ({ skip }) => {
  if (!findProgram('zsh')) skip('zsh is not installed');
  const script = 'autoload -U compinit; compinit -u -D; source <(samocode complete zsh); echo $_comps[samocode]';
  expect(withSession().sh(`zsh -c ${shellQuote(script)}`)).toBe('_samocode');
});
