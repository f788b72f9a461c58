import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UserError } from '../../src/base/errors.ts';
import { parseEnvFile } from '../../src/config/env-file.ts';
import { SEEDED } from '../support/expect.ts';

const values = (text: string) =>
  Object.fromEntries(parseEnvFile(text, '.samocode').map(({ key, value }) => [key, value]));

test.each([
  'BASE_BRANCH=dev',
  ' base_branch = dev ',
  'export BASE_BRANCH="dev"',
  "BASE_BRANCH='dev' # why",
  'BASE_BRANCH=dev # why',
  'BASE_BRANCH: dev',
  '- **BASE_BRANCH**=dev',
  '**BASE_BRANCH:** dev',
])('%s sets the base', (line) => expect(values(line)).toEqual({ BASE_BRANCH: 'dev' }));

test.each([
  ['SESSIONS=/a/c#/x', '/a/c#/x'],
  ['SESSIONS="C:\\new\\repo"', 'C:\\new\\repo'],
  ['SESSIONS=/my files/é', '/my files/é'],
  ['SESSIONS= # off', ''],
  ['SESSIONS=""', ''],
  ['CHECK_A=grep -c "#" a.txt # count', 'grep -c "#" a.txt # count'],
  ['CHECK_A="npm test"', 'npm test'],
  ['CHECK_A="./my tool" "a b"', '"./my tool" "a b"'],
  ['CHECK_A="echo \\"hi\\""', 'echo "hi"'],
  ['SETUP_CMD=A=1 make', 'A=1 make'],
])('%s has the value %s', (line, value) => expect(Object.values(values(line))).toEqual([value]));

test('a line that cannot be read is named, and never quoted', () => {
  expect(() => values('# ok\n\n123456:secret')).toThrow(/^\.samocode:3: expected KEY=value(?!.*secret)/);
  expect(() => values('SESSIONS="/a')).toThrow(/\.samocode:1: the quote/);
});

test('any text is read or refused with its line', () => {
  fc.assert(
    fc.property(
      fc.string({ unit: fc.constantFrom('A', '=', '"', "'", '#', ' ', '\n', '\\', '*', ':', 'CHECK_') }),
      (text) => {
        try {
          expect(parseEnvFile(text, 'f').every(({ line }) => line >= 1)).toBe(true);
        } catch (error) {
          expect(error).toBeInstanceOf(UserError);
          expect(String(error)).toMatch(/f:\d+: /);
        }
      },
    ),
    SEEDED,
  );
});
