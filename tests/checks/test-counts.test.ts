import fc from 'fast-check';
import { expect, test } from 'vitest';
import { testCounter } from '../../src/checks/test-counts.ts';
import { read } from '../support/project.ts';

// Real output of each runner with paths replaced. Some of the tests in it are named like summaries of 99 tests.
const PASSED = {
  vitest: 4,
  'vitest-colour': 1,
  'vitest-all-failed': 0,
  'vitest-load-error': 0,
  'vitest-none': 0,
  jest: 4,
  'jest-all-failed': 0,
  'jest-none': 0,
  'node-tap': 3,
  'node-spec': 3,
  'node-none': 0,
  mocha: 3,
  'mocha-none': 0,
  'mocha-nofiles': 0,
  pytest: 2,
  'pytest-quiet': 2,
  'pytest-none': 0,
  'go-verbose': 6,
  // This Go version sends no pass event for the test that prints without a line end.
  'go-json': 5,
  'go-none': 0,
  'go-norun': 0,
  cargo: 4,
};

const output = (name) => read(import.meta.dirname, `../fixtures/test-output/${name}.txt`).split('\n');

function counts(lines) {
  const counter = testCounter();
  for (const line of lines) counter.line(line);
  return [counter.passed(), counter.failed(), counter.total()];
}

const count = (lines) => counts(lines)[0];

// Each suite has four tests, of which one is skipped. In the red run, another fails.
const FOUR_TESTS = ['bun', 'deno', 'tape', 'jasmine', 'unittest', 'minitest', 'test-unit', 'rspec'];

test.each<[string, number[]]>([
  ...FOUR_TESTS.map((name): [string, number[]] => [name, [3, 0, 4]]),
  ...[...FOUR_TESTS, 'phpunit', 'go'].map((name): [string, number[]] => [`${name}-red`, [2, 1, 4]]),
  ['ava', [3, 0, 4]],
  ['ava-red', [0, 1, 2]],
  ['go-cached', [3, 0, 4]],
  ['phpunit', [4, 0, 4]],
  ['vitest', [4, 1, 6]],
  ['vitest-load-error', [0, 1, 1]],
  ['jest', [4, 1, 6]],
  ['node-tap', [3, 1, 5]],
  ['node-spec', [3, 1, 5]],
  ['mocha', [3, 1, 5]],
  ['pytest', [2, 1, 5]],
  ['go-verbose', [6, 1, 8]],
  ['go-json', [5, 1, 7]],
  ['cargo', [4, 1, 6]],
])('%s has [passed, failed, total] %j', (name, expected) => {
  expect(counts(output(name))).toEqual(expected);
  expect(counts(output(name).map((line) => `@app/web:test: ${line}`))).toEqual(expected);
});

test.each([
  ['[ERROR] Tests run: 4, Failures: 1, Errors: 0, Skipped: 1', [2, 1, 4]],
  ['[INFO] Tests run: 4, Failures: 0, Errors: 0, Skipped: 0, Time elapsed: 0.1 s -- in SumTest', [null, null, null]],
  ['Failed!  - Failed:     1, Passed:     2, Skipped:     1, Total:     4, Duration: 3 ms - Till.dll', [2, 1, 4]],
  ['Test summary: total: 4, failed: 1, succeeded: 2, skipped: 1, duration: 2.5s', [2, 1, 4]],
  ['# { total: 4, pass: 2, fail: 1, skip: 1 }', [2, 1, 4]],
  ['Ran 4 tests in 0.1s\n\nOK (expected failures=1)', [3, 0, 4]],
  ['FAIL\ttill [build failed]', [0, 1, 1]],
  [' Test Files  1 failed | 1 passed (2)\n      Tests  3 passed (3)', [3, 1, 4]],
])('%j has [passed, failed, total] %j', (text, expected) => {
  expect(counts(text.split('\n'))).toEqual(expected);
});

test.each(Object.entries(PASSED))('%s has %i passing', (name, passed) => {
  expect(count(output(name))).toBe(passed);
});

test('go test without -v has no count, even beside a package with no tests', () => {
  expect(count(output('go-plain'))).toBeNull();
});

test.each([
  ['===== 12 passed, 3 warnings, 40 subtests passed in 75.10s (0:01:15) =====', 12],
  ['=== 1 error in 0.12s ===', 0],
  ['  1 passing (1ms)\r  2 passing (2s)\r', 2],
  ['', null],
  ['All 12 tests passed', null],
  [' Test Files  3 passed (3)', null],
  ['Test Suites: 3 passed, 3 total', null],
  ['  Tests: 3 passed, 3 total', null],
  ['# pass 99', null],
  ['✓ --- PASS: TestName (0.00s)', null],
  ['AssertionError: 99 passing (1ms)', null],
])('the single line %j gives %s', (line, passed) => {
  expect(count([line])).toBe(passed);
});

test('summaries add up, whatever the workspace prefix, colour and line end', () => {
  const names = fc.array(fc.constantFrom(...Object.keys(PASSED)), { minLength: 1, maxLength: 5 });
  const prefixes = fc.constantFrom('', 'packages/a test: ', '@app/web:test: ', '[web]: ', '[0] ', 'app-1  | ');
  const property = fc.property(names, prefixes, fc.boolean(), (chosen, prefix, styled) => {
    const lines = chosen.flatMap(output).map((line) => (styled ? `\x1b[32m${prefix}\x1b[0m${line}\r` : prefix + line));
    expect(count(lines)).toBe(chosen.reduce((sum, name) => sum + PASSED[name], 0));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('workspaces that run in parallel may interleave', () => {
  const lines = ['a: # tests 2', 'b: # tests 3', 'a: # suites 0', 'b: # pass 3', 'a: # pass 2'];
  expect(count(lines)).toBe(5);
});

test('other output, however long, changes nothing', () => {
  const property = fc.property(fc.array(fc.string({ unit: 'binary' })), (noise) => {
    expect(count([...noise, ...output('jest'), ...noise])).toBe(4);
  });
  fc.assert(property, { seed: 1 });
  expect(count(['1 passed, '.repeat(1_000_000), '='.repeat(3999), ...output('jest')])).toBe(4);
});
