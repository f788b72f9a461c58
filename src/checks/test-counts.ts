import { plain } from '../base/text.ts';

/** No summary is this long, and the bound keeps the patterns fast on a minified bundle. */
const MAX_LINE_CHARS = 4000;

interface Summary {
  pattern: RegExp;
  /** A line that the runner prints before each such line. It tells a summary from a test's name or output. */
  after?: RegExp;
  /** Finds the number of passing tests in the line. Without it, the line stands for one test. */
  count?: RegExp;
}

const PASSED = /(\d+) passed/;
const PYTEST_PART = String.raw`\d+ (?:subtests )?(?:x?passed|x?failed|skipped|deselected|warnings?|errors?|reruns?)`;
const PYTEST_TIME = String.raw`in [\d.]+(?:s| seconds)(?: \([^()]+\))?`;

const SUMMARIES: Record<string, Summary> = {
  vitest: { after: /^Test Files {2}/, pattern: /^Tests {2}(?:no tests|\d+ [\w |]+ \(\d+\))$/, count: PASSED },
  jest: { after: /^Test Suites: .*\d+ total$/, pattern: /^Tests: +(?:\d+ \w+, )*\d+ total$/, count: PASSED },
  node: { after: /^[#ℹ] tests \d+$/, pattern: /^[#ℹ] pass +\d+$/, count: /(\d+)/ },
  mocha: { pattern: /^\d+ passing \(\d+(?:ms|[smhd])\)$/, count: /(\d+)/ },
  pytest: {
    pattern: new RegExp(`^(?:=+ )?(?:no tests ran|${PYTEST_PART}(?:, ${PYTEST_PART})*) ${PYTEST_TIME}(?: =+)?$`),
    count: PASSED,
  },
  cargo: { pattern: /^test result: \w+\. \d+ passed; \d+ failed;/, count: PASSED },
  // Not anchored, because it follows whatever the test printed without a line end.
  go: { after: /^=== RUN /, pattern: /--- PASS: \S+ \([\d.]+s\)$/ },
  goJson: { pattern: /^\{(?:"Time":"[^"]*",)?"Action":"pass","Package":"[^"]*","Test":/ },
};

/** Lines which show that passing tests, if there were any, have been counted. */
const COUNTED = /^=== RUN |^\{(?:"Time":"[^"]*",)?"Action":"\w+","Package":/;
const NO_TESTS = /^(?:Error: )?No (?:tests|test files) found\b|^(?:\?|ok) +\t.*\[no (?:test files|tests to run)\]$/;
/** A Go package's result. Without -v its tests have no lines, so an empty package beside it does not mean 0. */
const GO_PACKAGE = /^(?:ok +|FAIL)\t/;

/** What pnpm, Turborepo, Lerna, Yarn, concurrently and Compose put before each line of a workspace's output. */
const WORKSPACE_PREFIX = /^(?:\[[^\]]+\]:?|(?:[\w@./-]+ )?[\w@./:-]+(?<!Error):|[\w.-]+ +\|) +/;

/** Adds up the passing tests in a check's output. `passed` is null when no known runner gave a count. */
export function testCounter(): { line(text: string): void; passed(): number | null } {
  // A count rather than a flag, because workspaces that run in parallel interleave their lines.
  const readers = Object.values(SUMMARIES).map((summary) => ({ ...summary, announced: 0 }));
  let total: number | null = null;
  let sawNoTests = false;
  let sawGoPackage = false;

  function read(line: string): boolean {
    if (COUNTED.test(line)) total ??= 0;
    for (const reader of readers) {
      if (reader.after?.test(line)) {
        reader.announced++;
        return true;
      }
      if ((reader.after && !reader.announced) || !reader.pattern.test(line)) continue;
      if (reader.after) reader.announced--;
      total = (total ?? 0) + (reader.count ? Number(reader.count.exec(line)?.[1] ?? 0) : 1);
      return true;
    }
    if (NO_TESTS.test(line)) sawNoTests = true;
    else if (GO_PACKAGE.test(line)) sawGoPackage = true;
    return false;
  }

  return {
    line(text) {
      // A carriage return redraws the line, so only the last drawing counts.
      const ended = text.trimEnd();
      const drawn = ended.slice(ended.lastIndexOf('\r') + 1);
      if (drawn.length > MAX_LINE_CHARS) return;
      const line = plain(drawn).trimEnd();
      const prefix = read(line.trimStart()) ? undefined : WORKSPACE_PREFIX.exec(line)?.[0];
      if (prefix) read(line.slice(prefix.length));
    },
    passed: () => total ?? (sawNoTests && !sawGoPackage ? 0 : null),
  };
}
