// The lines in which test runners say how many tests ran.

export interface Counts {
  passed: number;
  failed: number;
  skipped: number;
}

export interface Summary {
  pattern: RegExp;
  /** A line that the runner prints before each such line. It tells a summary from a test's name or output. */
  after?: RegExp;
  /** `earlier` is the number that `after` captured, or 0. */
  count(line: string, earlier: number): Partial<Counts>;
}

const sum = (line: string, pattern: RegExp) =>
  [...line.matchAll(pattern)].reduce((total, match) => total + Number(match[1]), 0);
/** Adds up each `3 word`. */
const before = (line: string, words: string) => sum(line, new RegExp(`(\\d+) (?:${words})\\b`, 'g'));
/** Adds up each `word: 3` or `word=3`. */
const labelled = (line: string, words: string) =>
  sum(line, new RegExp(`(?:^|[,({\\]:-] *)(?:${words})[:=] *(\\d+)`, 'gi'));
const firstNumber = (line: string) => Number(/\d+/.exec(line)?.[0] ?? 0);
const outOf = (total: number, failed: number, skipped: number) => ({
  passed: Math.max(0, total - failed - skipped),
  failed,
  skipped,
});

/** A file that fails to load has no failing test, and must still count as a failure. */
const wordy = (line: string, failedFiles: number) => ({
  passed: before(line, 'passed'),
  failed: Math.max(before(line, 'failed|errors?'), failedFiles),
  skipped: before(line, 'skipped|todo|ignored|xfailed|xpassed|expected fail'),
});

/** For a runner that gives each count a line of its own. */
const lineEach = (after: RegExp | undefined, patterns: Partial<Record<keyof Counts, RegExp[]>>): Summary[] =>
  Object.entries(patterns).flatMap(([kind, list]) =>
    list.map((pattern) => ({ after, pattern, count: (line: string) => ({ [kind]: firstNumber(line) }) })),
  );

const goResult = (word = '') => ({
  passed: +/pass/i.test(word),
  failed: +/fail/i.test(word),
  skipped: +/skip/i.test(word),
});
// Not anchored, because it follows whatever the test printed without a line end.
const GO_RESULT = /--- (PASS|FAIL|SKIP): \S+ \([\d.]+s\)$/;
const GO_EVENT = /^\{(?:"Time":"[^"]*",)?"Action":"(pass|fail|skip)","Package":"[^"]*","Test":/;
const PYTEST_PART = String.raw`\d+ (?:subtests )?(?:x?passed|x?failed|skipped|deselected|warnings?|errors?|reruns?)`;
const PYTEST_TIME = String.raw`in [\d.]+(?:s| seconds)(?: \([^()]+\))?`;
const MOCHA = /^\d+ passing \(\d+(?:ms|[smhd])\)$/;

const RUNNERS: Record<string, Summary | Summary[]> = {
  vitest: {
    after: /^Test Files {2}(?:(\d+) failed)?/,
    pattern: /^Tests {2}(?:no tests|\d+ [\w |]+ \(\d+\))$/,
    count: wordy,
  },
  jest: {
    after: /^Test Suites: (?:(\d+) failed)?.*\d+ total$/,
    pattern: /^Tests: +(?:\d+ \w+, )*\d+ total$/,
    count: wordy,
  },
  nodeAndTape: lineEach(/^[#ℹ] tests \d+$/, {
    passed: [/^[#ℹ] pass +\d+$/],
    failed: [/^[#ℹ] fail +\d+$/, /^[#ℹ] cancelled \d+$/],
    skipped: [/^[#ℹ] skipped \d+$/, /^[#ℹ] todo +\d+$/],
  }),
  // tape has counted these as passing too.
  tape: {
    after: /^# pass {2}\d+$/,
    pattern: /^# skip {2}\d+$/,
    count: (line) => ({ passed: -firstNumber(line), skipped: firstNumber(line) }),
  },
  nodeTap: {
    pattern: /^# \{ total: \d+(?:, \w+: \d+)* \}$/,
    count: (line) => outOf(firstNumber(line), labelled(line, 'fail'), labelled(line, 'skip|todo')),
  },
  mocha: [
    ...lineEach(undefined, { passed: [MOCHA] }),
    ...lineEach(MOCHA, { failed: [/^\d+ failing$/], skipped: [/^\d+ pending$/] }),
  ],
  ava: lineEach(/^─$/, {
    passed: [/^\d+ tests? passed$/],
    failed: [/^\d+ tests? failed$/, /^\d+ hooks? failed$/, /^\d+ uncaught exceptions?$/],
    skipped: [/^\d+ tests? skipped$/, /^\d+ tests? todo$/, /^\d+ known failures?$/],
  }),
  bun: lineEach(/^bun test v\d/, {
    passed: [/^\d+ pass$/],
    failed: [/^\d+ fail$/],
    skipped: [/^\d+ skip$/, /^\d+ todo$/],
  }),
  deno: { pattern: /^(?:ok|FAILED) \| \d+ passed .*\| \d+ failed /, count: wordy },
  jasmine: {
    pattern: /^\d+ specs?, \d+ failures?(?:, \d+ pending specs?)?$/,
    count: (line) => outOf(firstNumber(line), before(line, 'failures?'), before(line, 'pending')),
  },
  pytest: {
    pattern: new RegExp(`^(?:=+ )?(?:no tests ran|${PYTEST_PART}(?:, ${PYTEST_PART})*) ${PYTEST_TIME}(?: =+)?$`),
    count: wordy,
  },
  unittest: {
    after: /^Ran (\d+) tests? in [\d.]+s$/,
    pattern: /^(?:OK|FAILED|NO TESTS RAN)(?: \([\w =,]+\))?$/,
    count: (line, ran) =>
      outOf(ran, labelled(line, 'failures|errors|unexpected successes'), labelled(line, 'skipped|expected failures')),
  },
  cargo: { pattern: /^test result: \w+\. \d+ passed; \d+ failed;/, count: wordy },
  go: [
    { after: /^=== RUN /, pattern: GO_RESULT, count: (line) => goResult(GO_RESULT.exec(line)?.[1]) },
    { pattern: GO_EVENT, count: (line) => goResult(GO_EVENT.exec(line)?.[1]) },
    { pattern: /^FAIL\t\S+ \[(?:build|setup) failed\]$/, count: () => ({ failed: 1 }) },
  ],
  minitestAndTestUnit: {
    pattern: /^\d+ (?:runs|tests), \d+ assertions, \d+ failures, \d+ errors, \d+ (?:skips$|pendings, )/,
    count: (line) =>
      outOf(firstNumber(line), before(line, 'failures|errors'), before(line, 'skips|pendings|omissions')),
  },
  rspec: {
    after: /^Finished in .* \(files took /,
    pattern: /^\d+ examples?, \d+ failures?(?:, |$)/,
    count: (line) => ({
      ...outOf(firstNumber(line), before(line, 'failures?'), before(line, 'pending')),
      failed: before(line, 'failures?|errors?'),
    }),
  },
  phpunit: {
    pattern: /^OK \(\d+ tests?, \d+ assertions?\)$|^Tests: \d+, Assertions: \d+(?:, [\w ]+: \d+)*\.$/,
    count: (line) => outOf(firstNumber(line), labelled(line, 'failures|errors'), labelled(line, 'skipped|incomplete')),
  },
  // The end is anchored, because each class has such a line too, which goes on with its time.
  maven: {
    pattern: /^(?:\[[A-Z]+\] )?Tests run: \d+, Failures: \d+, Errors: \d+, Skipped: \d+(?:, Flakes: \d+)?$/,
    count: (line) => outOf(firstNumber(line), labelled(line, 'failures|errors'), labelled(line, 'skipped')),
  },
  dotnet: {
    pattern: /^(?:Passed|Failed|Skipped)! +- Failed: +\d+, Passed: |^Test summary: total: \d+, failed: /,
    count: (line) => outOf(labelled(line, 'total'), labelled(line, 'failed'), labelled(line, 'skipped')),
  },
};

export const SUMMARIES = Object.values(RUNNERS).flat();
