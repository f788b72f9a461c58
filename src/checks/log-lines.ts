// What a line of a test runner's, compiler's or linter's output is about.
import { WORKSPACE_PREFIX } from './test-counts.ts';

/**
 * `fine` reports a test that did not fail. `suspect` speaks of an error, which a passing test may also log.
 * `assertion` is pytest's, which may come a long way below the start of its failure.
 */
export type Kind = 'fine' | 'failure' | 'assertion' | 'suspect' | 'noise' | 'other';

const anyOf = (...patterns: RegExp[]) => new RegExp(patterns.map(({ source }) => source).join('|'));

const FINE = anyOf(
  /^(?:ok\b(?! \|)|[✓✔√○↓﹣▶]|PASS\b|\((?:pass|skip|todo)\)|Passed \S|# Subtest: |not ok .*# (?:TODO|SKIP))/,
  /^(?:--- (?:PASS|SKIP)|=== (?:RUN|PAUSE|CONT|NAME))/,
  /\.\.\. (?:ok|ignored|skipped)\b|::.* (?:PASSED|SKIPPED|XFAIL|XPASS)\b|"Action":"(?:run|pass|skip)"/,
);

const FAILURE = anyOf(
  // Test runners
  /^(?:not ok\b|[✖✗✘×✕] |● (?!Console)|FAIL(?:ED)?\b|--- FAIL|\(fail\)|\d+\) \S|Failed \S+ \[|(?:Failure|ERROR): \w+ ?\()/,
  /^(?:_{3,} .+ _{3,}$|---- .+ ----$|─$|(?:Failure|Error):$|panic: |.+ => \S+:\d+:\d+$)/,
  /(?:\.\.\.|::.*| >.*) (?:FAILED|FAIL|ERROR)\b|<<< (?:FAILURE|ERROR)!|"Action":"fail"/,
  // Compilers and linters
  /^(?:error(?:\[\w+\])?: |\d+:\d+ +error |\[ERROR\] \S+:\[\d|##\[error\]|e: )/,
  /^\S+[:(]\d+(?:[:,]\d+)?\)?:? (?:- )?(?:fatal )?error\b|^\S+:\d+:\d+: (?!warning|note)/,
);

const SUSPECT = anyOf(
  /\b(?:errors?|ERR|fatal|fail(?:ed|ures?)?|panicked)\b|\b(?:ERROR|FATAL|Error|Failed)\b|\w(?:Error|Exception)\b/,
  /^Traceback |not found|No such file|Segmentation fault|\*\*\* /,
);

/** Stack frames in other people's code, and the fields that node's runner adds to every test. */
const NOISE = anyOf(
  /^(?:at |❯ |# )?[^'"]*(?:node_modules\/|node:(?:internal|async_hooks)|\/gems\/)\S*:\d+(?::\d+\)?|:in .*)$/,
  /^(?:duration_ms: [\d.]+|type: '(?:test|suite)'|---|\.\.\.|at (?:org\.junit|java\.base).*)$/,
);

function kindOf(text: string): Kind | undefined {
  if (FINE.test(text)) return 'fine';
  if (FAILURE.test(text)) return 'failure';
  if (text.startsWith('E   ')) return 'assertion';
  return NOISE.test(text) ? 'noise' : undefined;
}

export function classify(line: string): Kind {
  const text = line.trimStart();
  const unprefixed = line.replace(WORKSPACE_PREFIX, '');
  const kind = kindOf(text) ?? (unprefixed === line ? undefined : kindOf(unprefixed));
  return kind ?? (SUSPECT.test(text) ? 'suspect' : 'other');
}

/** The one line that best says why a command failed. */
export function mainComplaint(output: string): string {
  const lines = output.split('\n').filter((line) => /\p{L}/u.test(line) && !/^(?:>|npm (?:warn|notice)) /i.test(line));
  const ranked = [
    lines.find((line) => /(?:command|: ) ?not found$|^\s*\w*Error\b.*: \S/.test(line)),
    lines.find((line) => classify(line) === 'failure'),
    lines.find((line) => classify(line) === 'suspect' && !/^npm (?:error|ERR!) (?:code|errno|syscall) /.test(line)),
    lines.at(-1),
  ];
  return ranked.find(Boolean)?.trim() ?? '';
}
