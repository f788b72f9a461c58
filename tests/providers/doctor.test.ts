import fs from 'node:fs';
import { expect, test } from 'vitest';
import { project, read, writeFiles } from '../support/project.ts';

function program(folder: string, name: string, script: string): string {
  writeFiles(folder, { [name]: `#!/bin/sh\n${script}\n` });
  fs.chmodSync(`${folder}/${name}`, 0o755);
  return folder;
}

test.each([
  ['echo git version 2.30.9', /git version 2\.30\.9 is too old.*2\.31/],
  ['echo You have not agreed to the Xcode license agreements. >&2; exit 69', /git does not run: You have not agreed/],
])('doctor tells what is wrong with a git that does: %s', async (script, words) => {
  const p = project();
  const PATH = `${program(`${p.top}/bin`, 'git', script)}:${process.env.PATH}`;
  const { code, out } = await p.cli(['doctor'], { env: { PATH } });
  expect([code, out]).toEqual([1, expect.stringMatching(words)]);
  expect(out).not.toMatch(/no identity|no commits/);
});

test('an old Claude is not asked for its login, which it would take as a prompt', async () => {
  const p = project();
  program(p.agent, 'claude', `echo "$@" >> ${p.agent}/asked; echo '2.1.9 (Claude Code)'`);
  expect((await p.cli(['doctor'])).out).toContain('claude update');
  expect(read(p.agent, 'asked')).toBe('--version\n');
});
