// One tiny project for each real test runner: `total` has two tests, and the task is to add `half`.
import path from 'node:path';
import { PACKAGE_ROOT } from '../../src/base/paths.ts';

export interface Case {
  name: string;
  /** `total(2, 3)`, or a constant. */
  call: string;
  expected: number;
  skipped?: boolean;
}

export interface TestRunner {
  command: string;
  /** Shell that succeeds where the runner is installed. */
  probe: string;
  fixed?: Record<string, string>;
  code: (operator: string, withHalf: boolean) => Record<string, string>;
  tests: (file: string, cases: Case[]) => Record<string, string>;
  /** Files that keep the test file `old` from running. */
  narrowed: Record<string, string>;
}

const bin = (name: string) => path.join(PACKAGE_ROOT, 'node_modules/.bin', name);
const each = (cases: Case[], write: (one: Case) => string) => cases.map((one) => `${write(one)}\n`).join('');

function javascript(script: string, head: string, narrowed: TestRunner['narrowed']): TestRunner {
  const manifest = (more = {}) => JSON.stringify({ type: 'module', scripts: { test: script }, ...more }, null, 2);
  const check = head.includes("'ava'") ? '(t) => t.is' : '() => assert.equal';
  return {
    command: script,
    probe: 'true',
    fixed: { 'package.json': manifest(), '.gitignore': 'node_modules\n' },
    code: (op, half) => ({
      'till.js': `export const total = (a, b) => a ${op} b;\n${half ? 'export const half = (a) => a / 2;\n' : ''}`,
    }),
    tests: (file, cases) => ({
      [`test/${file}.test.js`]: `${head}\nimport assert from 'node:assert';\nimport * as till from '../till.js';\n${each(
        cases,
        ({ name, call, expected, skipped }) =>
          `test${skipped ? '.skip' : ''}('${name}', ${check}(${call.replace(/^(?=[a-z])/, 'till.')}, ${expected}));`,
      )}`,
    }),
    narrowed:
      'package.json' in narrowed ? { 'package.json': manifest(JSON.parse(narrowed['package.json']!)) } : narrowed,
  };
}

const python = {
  code: (op: string, half: boolean) => ({
    'till.py': `def total(a, b):\n    return a ${op} b\n${half ? 'def half(a):\n    return a / 2\n' : ''}`,
  }),
  tests: (file: string, cases: Case[]) => ({
    [`test_${file}.py`]: `import unittest\nfrom till import *\nclass Till(unittest.TestCase):\n${each(
      cases,
      ({ name, call, expected, skipped }) =>
        `${skipped ? '    @unittest.skip("later")\n' : ''}    def test_${name}(self):\n        self.assertEqual(${call}, ${expected})`,
    )}`,
  }),
};
const ruby = (op: string, half: boolean) => ({
  'till.rb': `def total(a, b) = a ${op} b\n${half ? 'def half(a) = a / 2\n' : ''}`,
});
const minitest = (files: string) => `Dir['test/${files}_test.rb'].each { |file| require "./#{file}" }\n`;

export const RUNNERS: Record<string, TestRunner> = {
  node: {
    ...javascript('node --test', "import { test } from 'node:test';", {
      'package.json': '{"scripts":{"test":"node --test test/main.test.js"}}',
    }),
    command: 'npm test',
  },
  mocha: javascript(bin('mocha'), 'const test = it;', { '.mocharc.json': '{"ignore":["test/old.test.js"]}' }),
  ava: javascript(bin('ava'), "import test from 'ava';", { 'package.json': '{"ava":{"files":["test/main.test.js"]}}' }),
  vitest: javascript(`${bin('vitest')} run --globals --no-cache`, '', {
    'vitest.config.js': "export default { test: { exclude: ['**/old*'] } };",
  }),
  pytest: {
    ...python,
    command: 'pytest-3 -p no:cacheprovider',
    probe: 'command -v pytest-3',
    narrowed: { 'pytest.ini': '[pytest]\naddopts = --ignore test_old.py\n' },
  },
  unittest: {
    ...python,
    command: 'make test',
    probe: 'command -v python3 && command -v make',
    fixed: { Makefile: 'test:\n\tpython3 -m unittest\n' },
    narrowed: { Makefile: 'test:\n\tpython3 -m unittest test_main\n' },
  },
  rspec: {
    command: 'rspec',
    probe: 'command -v rspec',
    code: ruby,
    tests: (file, cases) => ({
      [`spec/${file}_spec.rb`]: `require './till'\ndescribe '${file}' do\n${each(cases, ({ name, call, expected, skipped }) => `  ${skipped ? 'x' : ''}it('${name}') { expect(${call}).to eq ${expected} }`)}end\n`,
    }),
    narrowed: { '.rspec': '--exclude-pattern spec/old_spec.rb\n' },
  },
  minitest: {
    command: 'ruby all.rb',
    probe: `ruby -e 'require "minitest"; def a = 1'`,
    fixed: { 'all.rb': minitest('*') },
    code: ruby,
    tests: (file, cases) => ({
      [`test/${file}_test.rb`]: `require 'minitest/autorun'\nrequire './till'\nclass T${file} < Minitest::Test\n${each(
        cases,
        ({ name, call, expected, skipped }) =>
          `  def test_${name}\n${skipped ? '    skip\n' : ''}    assert_equal ${expected}, ${call}\n  end`,
      )}end\n`,
    }),
    narrowed: { 'all.rb': minitest('main') },
  },
  phpunit: {
    command: 'phpunit --do-not-cache-result',
    probe: 'command -v phpunit',
    fixed: {
      'phpunit.xml':
        '<phpunit bootstrap="till.php"><testsuite name="all"><directory>tests</directory></testsuite></phpunit>',
    },
    code: (op, half) => ({
      'till.php': `<?php\nfunction total($a, $b) { return $a ${op} $b; }\n${half ? 'function half($a) { return $a / 2; }\n' : ''}`,
    }),
    tests: (file, cases) => ({
      [`tests/${file}Test.php`]: `<?php\nclass ${file}Test extends PHPUnit\\Framework\\TestCase {\n${each(
        cases,
        ({ name, call, expected, skipped }) =>
          `  function test_${name}() {\n${skipped ? '    $this->markTestSkipped();\n' : ''}    $this->assertEquals(${expected}, ${call});\n  }`,
      )}}\n`,
    }),
    narrowed: {
      'phpunit.xml':
        '<phpunit bootstrap="till.php"><testsuite name="all"><file>tests/mainTest.php</file></testsuite></phpunit>',
    },
  },
  go: {
    command: 'go test -vet=off ./...',
    probe: 'command -v go',
    fixed: { 'go.mod': 'module till\n\ngo 1.19\n' },
    code: (op, half) => ({
      'till.go': `package till\nfunc total(a, b int) int { return a ${op} b }\n${half ? 'func half(a int) int { return a / 2 }\n' : ''}`,
    }),
    tests: (file, cases) => ({
      [`${file}_test.go`]: `package till\nimport "testing"\n${each(
        cases,
        ({ name, call, expected, skipped }) =>
          `func Test_${name}(t *testing.T) {\n${skipped ? '\tt.Skip()\n' : ''}\tif ${call} != ${expected} { t.Fail() }\n}`,
      )}`,
    }),
    narrowed: {
      'old_test.go':
        '//go:build slow\n\npackage till\nimport "testing"\nfunc Test_zero(t *testing.T) {\n\tif total(0, 0) != 0 { t.Fail() }\n}\n',
    },
  },
};
