import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { readAcceptance } from '../../../src/session/formats/acceptance.ts';
import { tempFolder, writeFiles } from '../../support/project.ts';

const section = (text: string) => readAcceptance(`# Plan\n\n## Acceptance\n${text}\n\n## Risks\n- \`rm -rf x\`\n`);
const block = (text: string, language = 'sh') => `\`\`\`${language}\n${text}\n\`\`\``;

test.each<[string, string[], string[]]>([
  ['- `make check`\n- The migration must never call `rm orders.db`', ['make check'], ['rm orders.db']],
  ['- `test -e a` passes; `test -e b` passes too.', ['test -e a', 'test -e b'], []],
  ['- `npm test` passes and `dist/a.js` exists', ['npm test'], ['dist/a.js']],
  ['- **Types:** `npx tsc` (strict)\n- `$ mytool --check`', ['npx tsc', 'mytool --check'], []],
  ['- `rm -rf data` is never called\n- `git push` — forbidden', [], ['rm -rf data', 'git push']],
  ['- `node till.js x` exits 1\n- `node till.js` prints `3`', [], ['node till.js x', 'node till.js', '3']],
  [
    '- Do not run `npm publish`\n- Never: `make clean`\n- ~~`make old`~~',
    [],
    ['npm publish', 'make clean', 'make old'],
  ],
  ['- The job does this: `rm -rf tmp`\n- Output: `test passed`', [], ['rm -rf tmp', 'test passed']],
  ['- Never run:\n  - `rm a`\n- `true`\n\nAvoid these:\n- `rm b`', ['true'], ['rm a', 'rm b']],
  ['- `true`\n### Manual\nIn a terminal:\n- `npm start`', ['true'], ['npm start']],
  ['<!--\n- `rm a`\n-->\n- npm test', [], ['npm test']],
  ['| `npm test` | `ok` |\n| `npm start` | never ends |', ['npm test'], ['ok', 'npm start']],
  [`- \`true\`\n\n${block('# all\nnpm test')}`, ['true', 'npm test'], []],
  [`${block('npm test')}\nExpected output:\n${block('all good', '')}`, ['npm test'], ['all good']],
  [`Never run this:\n\n${block('rm a\nrm b')}`, [], ['rm a …']],
  [block('import os', 'python'), [], ['import os']],
  [block('$ cd web\n$ npm test\n3 passed', 'console'), ['set -e\ncd web\nnpm test'], []],
  ['- `true`\n## Test plan\n- `true`\n- See that `npm test` covers `add()`', ['true'], ['npm test']],
  [`## How to test\n${block('mytool check')}`, [], ['mytool check']],
])('%j runs %j and leaves out %j', (text, commands, leftOut) => {
  expect(section(text)).toEqual({ commands, leftOut });
});

test.each([
  ['cd web\ntest -e inside', true],
  ['false\ntrue', false],
  ["# it's first\ntrue\nfalse && true # why\ntrue", false],
  ['! true\ntrue', false],
  ['false &&\n  true\ntrue', false],
  ['test a = \\\n  a && true\nif false && true; then\n  false\nfi\ntrue', true],
  ['cat > f <<EOF\na && b\nEOF\ntest "$(cat f)" = "a && b"', true],
  ["text='a && b\nc'\ntest ${#text} = 8", true],
])('the block %j passes: %s', (script, passes) => {
  const { commands } = section(block(script));
  expect(commands).toHaveLength(1);
  const cwd = writeFiles(tempFolder(), { 'web/inside': '' });
  expect(spawnSync('sh', ['-c', commands[0]!], { cwd }).status === 0).toBe(passes);
});
