// What a file is to the tests, by its name. The rules hold for any runner.
import path from 'node:path';

/** `runner` configures the tests, wholly or in part. `other` needs no test: documents, manifests, CI files. */
export type Role = 'test' | 'runner' | 'code' | 'other';

const DOCUMENT = /\.(md|mdx|markdown|rst|adoc|txt|png|jpe?g|gif|svg|ico|pdf)$/i;
const TEST_NAME =
  /[._-](test|spec)s?(-d)?\.[^/]+$|(^|\/)(test[_-][^/]+|tests?\.\w+|conftest\.py)$|[a-z\d]Tests?\.(java|kt|cs|php|swift|scala)$|\.(snap|snapshot|t|bats|feature)$/;
const TEST_FOLDER = /(^|\/)(__tests__|__snapshots__|__mocks__|__fixtures__|testdata|[\w.]+\.Tests?)\//;
// `lib/rack/test/x.rb` is a library's code.
const USUAL_TEST_FOLDER = /^(?!(.*\/)?(lib|src\/main)\/)(.*\/)?([tT]ests?|specs?|e2e|test-d)\//;
const NOT_THE_PRODUCT =
  /^(docs?|examples?|samples?|bench(mark)?s?)\/|(^|\/)(\.(github|circleci|husky|vscode|claude|changeset)\/|README[^/]*$)/;
const NOT_CODE =
  /(^|\/)(\.[^/]+|LICEN[CS]E[^/.]*|CHANGE(LOG|S)|AUTHORS|NOTICE|CODEOWNERS|Gemfile|Jenkinsfile|go\.(mod|sum|work)|setup\.py|MANIFEST\.in|[jt]sconfig[^/]*\.json|(eslint|prettier)\.config\.\w+|[^/]+\.(lock|lockb|gemspec|csproj)|[^/]+-lock\.(json|yaml)|npm-shrinkwrap\.json)$/;

const WHOLLY_RUNNER =
  /^(\.mocharc.*|mocha\.opts|(jest|vitest|ava|playwright|karma)\.(config|conf|workspace)\.\w+|\.?pytest\.ini|\.rspec|phpunit.*\.xml(\.dist)?|\.(c8rc|nycrc|taprc|coveragerc).*|jasmine\.(json|m?js)|nextest\.toml|bunfig\.toml)$/;
const RUNNER_KEYS = ['jest', 'ava', 'mocha', 'tap', 'c8', 'nyc', 'vitest', 'test'];

function jsonPart(text: string): string {
  try {
    const manifest = JSON.parse(text.replace(/^\uFEFF/, '') || '{}') as Record<string, object | undefined>;
    const scripts = Object.entries({ ...manifest.scripts, ...manifest.tasks }).filter(([name]) =>
      /^(pre|post)?test/.test(name),
    );
    const keys = RUNNER_KEYS.filter((key) => key in manifest).map((key) => [key, manifest[key]]);
    return [...scripts, ...keys]
      .map((entry) => JSON.stringify(entry))
      .sort()
      .join('\n');
  } catch {
    return text;
  }
}

const matching = (pattern: RegExp) => (text: string) => text.match(pattern)?.join('\n') ?? '';

/** Of a file with several jobs, the part that says which tests run. */
const RUNNER_PARTS: [RegExp, (text: string) => string][] = [
  [/^(package|composer|deno)\.jsonc?$/, jsonPart],
  [/^(GNUm|[Mm])akefile$|^[Jj]ustfile$/, matching(/^(\w*TEST\w*\s*[:+?]?=|(test|check)[\w-]*\s*:).*(\r?\n[\t ].*)*/gm)],
  [/^Rakefile$/, matching(/^.*(TestTask|RakeTask|task\W+(test|spec|default)\b).*(\r?\n[\t ].*)*/gm)],
  [/^(pyproject\.toml|tox\.ini|setup\.cfg)$/, matching(/^\[.*(pytest|testenv).*\].*(\r?\n(?!\[).*)*/gm)],
  [
    /^Cargo\.toml$/,
    matching(/^\[\[test\]\].*(\r?\n(?!\[).*)*|^\s*(autotests|test|doctest|harness|default-members)\s*=.*/gm),
  ],
  [/^pom\.xml$/, matching(/maven-(surefire|failsafe)-plugin[^]*?<\/plugin>|<(skipTests|maven\.test\.[\w.]+)>.*/g)],
  [/^build\.gradle(\.kts)?$/, matching(/^(tasks\.)?(test\b|.*\bTest\b|named\(.test).*(\r?\n[\t ].*)*/gm)],
  [/^vite\.config\.\w+$/, matching(/\btest\s*:[^]*/g)],
  [/^CMakeLists\.txt$/, matching(/^\s*(add_test|enable_testing|set_tests_properties)\([^)]*\)/gm)],
];

const runnerReader = (file: string) => {
  const name = path.posix.basename(file);
  if (WHOLLY_RUNNER.test(name)) return (text: string) => text;
  return RUNNER_PARTS.find(([pattern]) => pattern.test(name))?.[1];
};

/** For a `runner` file. */
export const runnerPart = (file: string, text: string) => runnerReader(file)?.(text) ?? '';
export const isWhollyRunner = (file: string) => WHOLLY_RUNNER.test(path.posix.basename(file));

/** The scripts that test commands start, as in `sh check.sh`. They are tests, whatever they are called. */
export function scriptsIn(commands: string[]): string[] {
  const started = /(?:^|[;&|]\s*)(?:(?:sh|bash|node|python3?|ruby|perl|php)\s+(?:-\S+\s+)*(?:\.\/)?|\.\/)([\w./-]+)/g;
  return commands.flatMap((command) => [...command.matchAll(started)].map((match) => match[1]!));
}

export function roleOf(file: string, scripts: string[] = []): Role {
  if (isWhollyRunner(file)) return 'runner';
  if (NOT_THE_PRODUCT.test(file) && (DOCUMENT.test(file) || !TEST_NAME.test(file))) return 'other';
  if (TEST_FOLDER.test(file)) return 'test';
  if (runnerReader(file)) return 'runner';
  if (USUAL_TEST_FOLDER.test(file) || scripts.includes(file)) return 'test';
  if (DOCUMENT.test(file) || NOT_CODE.test(file)) return 'other';
  return TEST_NAME.test(file) ? 'test' : 'code';
}

/** Rust keeps tests in the same file as the code. */
export function splitInlineTests(file: string, text: string): { code: string; tests: string } {
  const module = file.endsWith('.rs') ? /^#\[cfg\(test\)\]\s*(#\[.*\]\s*)*(pub )?mod \w+ \{[^]*?^\}/m : undefined;
  const tests = module?.exec(text)?.[0] ?? '';
  return { code: tests ? text.replace(tests, '') : text, tests };
}
