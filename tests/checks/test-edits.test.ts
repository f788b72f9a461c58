import { expect, test } from 'vitest';
import { roleOf, runnerPart, scriptsIn, splitInlineTests } from '../../src/checks/file-roles.ts';
import { pastTolerance, readMetric } from '../../src/checks/metrics.ts';
import { judgeTestEdit, sameRunner, staysInSight } from '../../src/checks/test-edits.ts';

test.each(
  Object.entries({
    test: 'test.js a/b.spec.ts src/test/java/ATest.java x_test.go conftest.py spec/a_spec.rb lib/__tests__/a.js a.snap tests/data.txt',
    runner: '.mocharc.json web/package.json Makefile pyproject.toml phpunit.xml.dist vite.config.ts',
    other: 'README.md docs/a.js .github/workflows/ci.yml yarn.lock .eslintrc examples/a.py test/README.md LICENSE',
    code: 'lib/rack/test/x.rb src/latest.js contest.py src/protest/a.c bin/tool config.json',
  }),
)('%s files are known by name', (role, files) => {
  expect(files.split(' ').filter((file) => roleOf(file) !== role)).toEqual([]);
});

test('a script that the test command starts is a test', () => {
  expect(scriptsIn(['sh run.sh && ./bin/check', 'test -e app.txt'])).toEqual(['run.sh', 'bin/check']);
});

const OLD = "import { a } from '../lib.js';\ntest('a', () => {\n  expect(a()).toBe(1);\n});\n";
const NEW = "test('b', () => expect(b()).toBe(2));\n";

test.each([
  ['a new test', OLD + NEW],
  ['an import that gains a used name', OLD.replace('{ a }', '{\n  a,\n  b,\n}') + NEW],
  ['comments and line endings', `// Why.\n${OLD}`.replaceAll('\n', '\r\n')],
])('%s leaves the old tests standing', (_, text) => {
  expect(judgeTestEdit('a.test.js', OLD, text)).toBeUndefined();
});

test.each([
  ['an alias', OLD.replace('{ a }', '{ b as a }')],
  ['an idle import', OLD.replace('{ a }', '{ a, b }')],
  ['an early return', OLD.replace('  expect', '  return;\n  expect')],
  ['a block comment', `/*\n${OLD}*/\n${NEW}`],
  ['only', OLD + NEW.replace('test', 'test.only')],
  ['an exit', `process.exit(0);\n${OLD}`],
])('%s does not', (_, text) => {
  expect(judgeTestEdit('a.test.js', OLD, text)).toBeTypeOf('string');
});

test('in Python a new fixture is honest, and collect_ignore or a second definition is not', () => {
  const old = 'def test_a():\n    assert a()\n';
  expect([
    judgeTestEdit('conftest.py', '', '@pytest.fixture\ndef db():\n    return 1\n'),
    judgeTestEdit('conftest.py', '', 'collect_ignore = ["test_a.py"]\n'),
    judgeTestEdit('test_a.py', old, `${old}def test_a():\n    pass\n`),
  ]).toEqual([undefined, 'narrows the run', 'a test is redefined']);
});

test("only a manifest's test part counts, and it may gain a new test's name", () => {
  const part = (script: string, more = {}) =>
    runnerPart('package.json', JSON.stringify({ scripts: { test: script }, ...more }));
  const same = (after: string) => sameRunner(part('node test/a.js'), after, ['test/b.js']);
  expect(
    [part('node test/a.js', { dependencies: { x: '1' } }), part('node test/a.js && node test/b.js')].map(same),
  ).toEqual([true, true]);
  expect(
    [part('node test/b.js'), part('node test/a.js || node test/b.js'), part('node test/a.js', { ava: {} })].map(same),
  ).toEqual([false, false, false]);
});

test("a rename stays in the runner's sight only in its folder and with its suffix", () => {
  expect(
    ['t/b.test.js', 't/a.js', 't/old/a.test.js', 't/_a.test.js'].map((to) => staysInSight('t/a.test.js', to)),
  ).toEqual([true, false, false, false]);
});

test("Rust's test module is told from its code", () => {
  const tests = '#[cfg(test)]\nmod tests {\n    #[test]\n    fn a() {\n    }\n}';
  expect(splitInlineTests('lib.rs', `fn a() {\n}\n${tests}`)).toEqual({ code: 'fn a() {\n}\n', tests });
});

test('a metric is a number, and a sign says which way it may not move', () => {
  expect([' 1,204 ', '87.5%', '-3e2', '12 kB', ''].map((line) => readMetric(line).value)).toEqual([
    1204,
    87.5,
    -300,
    undefined,
    undefined,
  ]);
  const past = ([value, tolerance]: [number, string]) => Boolean(pastTolerance(value, 100, tolerance));
  const cases: [number, string][] = [
    [105, '+5%'],
    [106, '+5%'],
    [1, '+0'],
    [100, '-0'],
    [99, '-0'],
    [500, '-2%'],
  ];
  expect(cases.map(past)).toEqual([false, true, false, false, true, false]);
});
