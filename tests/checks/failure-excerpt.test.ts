import { expect, test } from 'vitest';
import { failureExcerpt } from '../../src/checks/failure-excerpt.ts';
import { read, tempFolder, writeFiles } from '../support/project.ts';

const excerpt = (log: string) => failureExcerpt(`${writeFiles(tempFolder(), { log })}/log`);
const repeat = (times: number, line: (index: number) => string) =>
  Array.from({ length: times }, (_, index) => `${line(index)}\n`).join('');
const recorded = (name: string) => read(import.meta.dirname, `../fixtures/test-output/${name}.txt`);
const NOISE = repeat(300, (n) => `ok ${n} - reports an error and fails ${n}\nError: logged on purpose ${n}`);

test.each([
  ['ava-red', '+ 3'],
  ['bun-red', 'Received: 2'],
  ['deno-red', '2 is not 3'],
  ['tape-red', 'expected: 3'],
  ['jasmine-red', 'Expected 2 to be 3'],
  ['unittest-red', '2 != 3'],
  ['minitest-red', 'Actual: 2'],
  ['test-unit-red', '<3> expected'],
  ['rspec-red', 'got: 2'],
  ['phpunit-red', '2 is identical to 3'],
  ['go-red', 'got 2, want 3'],
  ['vitest', 'Error: no'],
  ['jest', "throw new Error('no')"],
  ['node-tap', "error: 'no'"],
  ['node-spec', 'Error: no'],
  ['mocha', 'Error: no'],
  ['pytest', 'E   assert False'],
  ['cargo', 'panicked'],
])('the failure of %s shows %j among passing tests that speak of errors', (name, detail) => {
  const log = `${NOISE}${recorded(name)}${NOISE}the end`;
  for (const text of [log, log.replace(/^/gm, '2026-01-02T03:04:05.1234567Z ')].map(excerpt)) {
    expect(text).toContain(detail);
    expect(text).toMatch(/\nthe end$/);
    expect(text).not.toMatch(/reports an error|2026-01-02/);
    expect(text.length).toBeLessThanOrEqual(6000);
  }
});

test.each([
  "src/a.ts(3,1): error TS2304: Cannot find name 'x'.",
  '/app/a.js\n  3:1  error  x is not defined  no-undef',
  'a.c:3:1: error: x undeclared\n    3 | x = 1;',
  'error[E0425]: cannot find value `x`\n --> src/lib.rs:3:1',
  'a.py:3:1: F821 Undefined name `x`',
])('a compiler or linter saying %j is shown', (message) => {
  expect(excerpt(`${NOISE}${message}\n${NOISE}`)).toContain(message);
});

test('a long list of failed names leaves room for the first details', () => {
  const names = repeat(400, (n) => `test_a.py::test_${n} FAILED`);
  expect(excerpt(`${names}${repeat(400, (n) => `____ test_${n} ____\nE   assert ${n} == -1`)}`)).toContain(
    'assert 0 ==',
  );
});

test('a short log is whole and plain, one with no failure gives its end, and a missing one nothing', () => {
  expect(excerpt('\x1b[31mone\x1b[0m\r\n\n\ntwo')).toBe('one\n\n\ntwo');
  expect(excerpt(repeat(20_000, (n) => `step ${n}`))).toMatch(/^…\nstep 19\d+\n[^…]{4000,}step 19999$/);
  expect(failureExcerpt(`${tempFolder()}/none`)).toBe('');
});
