import { execSync } from 'node:child_process';
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { UserError } from '../../src/base/errors.ts';
import { detectCommands } from '../../src/project/detect/detect.ts';
import { tempFolder, writeFiles } from '../support/project.ts';

const detect = (files) => detectCommands(writeFiles(tempFolder(), files));
const manifest = (scripts, more = {}) => JSON.stringify({ scripts, ...more });

test('a repository of an unknown kind has no commands', () => {
  expect(detect({ 'README.md': '' })).toStrictEqual({ checks: {} });
});

describe('Node', () => {
  test.each([
    [['package-lock.json'], undefined, 'npm ci', 'npm test'],
    [[], undefined, 'npm install --no-package-lock', 'npm test'],
    [['pnpm-lock.yaml', 'package-lock.json'], undefined, 'pnpm install --frozen-lockfile', 'pnpm test'],
    [['package-lock.json'], 'pnpm@9.1.0', 'pnpm install', 'pnpm test'],
    [['yarn.lock'], undefined, 'yarn install --frozen-lockfile', 'yarn test'],
    [['yarn.lock'], 'yarn@1.22.0', 'yarn install --frozen-lockfile', 'yarn test'],
    [['yarn.lock'], 'yarn@4.1.0', 'yarn install --immutable', 'yarn test'],
    [['yarn.lock', '.yarnrc.yml'], undefined, 'yarn install --immutable', 'yarn test'],
    [['bun.lockb'], undefined, 'bun install --frozen-lockfile', 'bun run test'],
  ])('%j with packageManager %s', (files, packageManager, setup, TEST) => {
    const json = manifest({ test: 'vitest' }, { packageManager, devDependencies: { vitest: '4' } });
    const others = Object.fromEntries(files.map((name) => [name, '']));
    expect(detect({ 'package.json': json, ...others })).toEqual({ setup, checks: { TEST } });
  });

  test('finds tests, lint and types behind a byte-order mark, and installs nothing needlessly', () => {
    const json = `\uFEFF${manifest({ test: 'node --test', lint: 'eslint .', 'type-check': 'tsc' })}`;
    const checks = { TEST: 'npm test', LINT: 'npm run lint', TYPES: 'npm run type-check' };
    expect(detect({ 'package.json': json })).toStrictEqual({ checks });
  });

  test.each([
    'echo "Error: no test specified" && exit 1',
    'jest --watchAll',
    'vitest watch',
    'mocha -w',
    'playwright test --ui',
    'cypress open',
    'ng test',
    'npm run build && npm run dev',
    '',
    7,
  ])('passes over the test script %j', (script) => {
    const scripts = { test: script, dev: 'nodemon app.js' };
    expect(detect({ 'package.json': manifest(scripts) }).checks).toEqual({});
    const withCi = manifest({ ...scripts, 'test:ci': 'jest' });
    expect(detect({ 'package.json': withCi }).checks).toEqual({ TEST: 'npm run test:ci' });
  });

  test.each(['jest --watchAll=false', 'jest -w 2 --watchman', 'ng test --watch=false', 'npm test -w packages/a'])(
    'accepts the test script %j',
    (script) => {
      expect(detect({ 'package.json': manifest({ test: script }) }).checks).toEqual({ TEST: 'npm test' });
    },
  );

  test('a linter that rewrites files is no check', () => {
    expect(detect({ 'package.json': manifest({ lint: 'eslint --fix .' }) }).checks).toEqual({});
  });

  test.each(['{"scripts": ', '', 'null', '[]'])('the package.json %j is an error naming the file', (text) => {
    const repo = writeFiles(tempFolder(), { 'package.json': text });
    expect(() => detectCommands(repo)).toThrow(UserError);
    expect(() => detectCommands(repo)).toThrow(`${repo}/package.json`);
  });
});

describe('Python', () => {
  const pyproject =
    '[project]\nname = "a"\n[project.optional-dependencies]\ndev = ["pytest>=8"]\ngpu = []\n[tool.ruff]\n';
  const venv = 'python3 -m venv .venv && .venv/bin/pip install';

  test('uv', () => {
    expect(detect({ 'pyproject.toml': pyproject, 'uv.lock': '' })).toEqual({
      setup: 'uv sync --frozen --extra dev',
      checks: { TEST: 'uv run pytest', LINT: 'uv run --with ruff ruff check .' },
    });
  });

  test('poetry', () => {
    expect(
      detect({ 'pyproject.toml': '[tool.poetry.group.dev.dependencies]\npytest = "^8"\n# ruff, one day' }),
    ).toEqual({
      setup: 'poetry install --no-interaction',
      checks: { TEST: 'poetry run pytest' },
    });
  });

  test('pip with a package', () => {
    expect(detect({ 'pyproject.toml': pyproject })).toEqual({
      setup: `${venv} -e '.[dev]' pytest ruff`,
      checks: { TEST: '.venv/bin/python -m pytest', LINT: '.venv/bin/python -m ruff check .' },
    });
  });

  test('pip with requirements, one of them in UTF-16', () => {
    const files = { 'requirements.txt': 'flask', 'requirements-dev.txt': Buffer.from('\uFEFFpytest\r\n', 'utf16le') };
    expect(detect(files).setup).toBe(`${venv} -r requirements-dev.txt -r requirements.txt pytest`);
  });

  test('tests with nothing to install', () => {
    expect(detect({ 'tests/test_app.py': '' })).toEqual({ checks: { TEST: 'python3 -m pytest' } });
  });

  test('no tests, no test command', () => {
    expect(detect({ 'requirements.txt': 'flask' }).checks).toEqual({});
  });
});

test.each([
  [{ 'go.mod': '' }, { TEST: 'go test -v ./...', LINT: 'go vet ./...' }],
  [{ 'Cargo.toml': '[package]' }, { TEST: 'cargo test' }],
  [
    { 'Cargo.toml': '[workspace]\n[workspace.lints.clippy]', 'core/Cargo.toml': '' },
    { TEST: 'cargo test --workspace', LINT: 'cargo clippy --workspace' },
  ],
  [{ 'pom.xml': '' }, { TEST: 'mvn -B test' }],
  [{ 'pom.xml': '', mvnw: '' }, { TEST: 'bash mvnw -B test' }],
  [{ 'build.gradle.kts': '' }, { TEST: 'gradle --no-daemon test' }],
  [{ 'App.csproj': '', 'My App.sln': '' }, { TEST: "dotnet test 'My App.sln'" }],
  [{ Makefile: 'install:\nall check: app\n\ttrue\nlint::\n' }, { TEST: 'make check', LINT: 'make lint' }],
  [{ Makefile: '.PHONY: test\ntest := 1\nlint ::= 2\n# check:\nunit-test:\n' }, {}],
])('%j', (files, checks) => {
  expect(detect(files)).toStrictEqual({ checks });
});

test('an executable wrapper is run directly', () => {
  const repo = writeFiles(tempFolder(), { 'settings.gradle': '', gradlew: '' });
  fs.chmodSync(`${repo}/gradlew`, 0o755);
  expect(detectCommands(repo).checks).toEqual({ TEST: './gradlew --no-daemon test' });
});

describe('mixed repositories', () => {
  const web = manifest({ test: 'node -p "process.cwd()"' });

  test('each toolchain has its own check, and a Makefile fills the gaps', () => {
    const files = { 'package.json': web, 'package-lock.json': '', 'Cargo.toml': '', Makefile: 'test:\nlint:\nsetup:' };
    expect(detect(files)).toEqual({
      setup: 'npm ci',
      checks: { TEST_NODE: 'npm test', TEST_RUST: 'cargo test', LINT: 'make lint' },
    });
  });

  test('projects one level down run in their own folders', () => {
    const repo = writeFiles(tempFolder(), {
      'web app/package.json': web,
      'web app/package-lock.json': '',
      'api/pyproject.toml': 'dev = ["pytest"]',
      'api/uv.lock': '',
    });
    const { setup, checks } = detectCommands(repo);
    expect(setup).toBe("(cd './web app' && npm ci) && (cd ./api && uv sync --frozen)");
    expect(Object.keys(checks)).toEqual(['TEST_WEB_APP', 'TEST_API']);
    expect(execSync(checks.TEST_WEB_APP, { cwd: repo, encoding: 'utf8' })).toContain(`${repo}/web app`);
  });

  test('two toolchains in one folder keep both checks', () => {
    const { checks } = detect({ 'app/package.json': web, 'app/Cargo.toml': '' });
    expect(Object.keys(checks)).toEqual(['TEST_APP', 'TEST_APP_2']);
  });

  test('examples, vendored code and other repositories are left out', () => {
    const files = { 'examples/go.mod': '', 'vendor/go.mod': '', '.cache/go.mod': '', 'lib/go.mod': '', 'lib/.git': '' };
    expect(detect(files)).toEqual({ checks: {} });
  });
});

test.each([
  [{ test: 'npm run --silent lint && tape', lint: 'eslint .' }, ['LINT']],
  [{ pretest: 'yarn lint', test: 'npm run tests-only', 'tests-only': 'tape', lint: 'eslint .' }, ['UNIT', 'LINT']],
  [{ test: 'xo && ava', lint: 'xo', typecheck: 'tsc' }, ['LINT']],
  [{ test: 'run-s "test:*"', 'test:types': 'tsc', lint: 'eslint .' }, ['TYPES']],
  [{ test: 'npm run lint:css && tape', lint: 'eslint .', unit: 'jest' }, []],
])('in %j the test script runs %j', (scripts, parts) => {
  expect(Object.keys(detect({ 'package.json': manifest(scripts) }).partOf ?? {})).toEqual(parts);
});

test.each([
  [
    { Gemfile: '', '.rspec': '', '.rubocop.yml': '' },
    'bundle install',
    { TEST: 'bundle exec rspec', LINT: 'bundle exec rubocop' },
  ],
  [{ Gemfile: '', 'bin/rails': '#!', 'test/test_helper.rb': '' }, 'bundle install', { TEST: 'bin/rails test' }],
  [{ Rakefile: 'Rake::TestTask.new', 'test/test_a.rb': '' }, undefined, { TEST: 'rake test' }],
  [{ Gemfile: 'gem "jekyll"' }, undefined, {}],
  [{ 'phpunit.xml.dist': '' }, undefined, { TEST: 'phpunit' }],
  [
    { 'composer.json': '{}', 'phpunit.dist.xml': '', 'phpstan.neon': '' },
    'composer install --no-interaction',
    { TEST: 'vendor/bin/phpunit', TYPES: 'vendor/bin/phpstan analyse --no-progress' },
  ],
  [
    { 'composer.json': '{"scripts":{"test":["phpunit"]}}' },
    'composer install --no-interaction',
    { TEST: 'composer test' },
  ],
])('Ruby and PHP: %j', (files, setup, checks) => {
  expect(detect(files)).toEqual({ setup, checks });
});
