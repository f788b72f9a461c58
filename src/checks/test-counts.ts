import { plain } from '../base/text.ts';
import { type Counts, SUMMARIES } from './test-summaries.ts';

/** No summary is this long, and the bound keeps the patterns fast on a minified bundle. */
const MAX_LINE_CHARS = 4000;
const NONE: Counts = { passed: 0, failed: 0, skipped: 0 };

/** Lines which show that passing tests, if there were any, have been counted. */
const COUNTED = /^=== RUN |^\{(?:"Time":"[^"]*",)?"Action":"\w+","Package":/;
const NO_TESTS =
  /^(?:Error: )?No (?:tests|test files) found\b|^No tests executed!$|^(?:\?|ok) +\t.*\[no (?:test files|tests to run)\]$/;
/** A Go package's result. Without -v its tests have no lines, so an empty package beside it does not mean 0. */
const GO_PACKAGE = /^(?:ok +|FAIL)\t/;

/** What pnpm, Turborepo, Lerna, Yarn, concurrently and Compose put before each line of a workspace's output. */
export const WORKSPACE_PREFIX = /^(?:\[[^\]]+\]:?|(?:[\w@./-]+ )?[\w@./:-]+(?<!Error):|[\w.-]+ +\|) +/;

/** Each count is null when no known runner gave one. A red run may undercount: ava then leaves out what passed. */
export interface TestCounter {
  line(text: string): void;
  passed(): number | null;
  /** A test file that did not load or compile counts too, where the runner's summary shows it. */
  failed(): number | null;
  /** Passed, failed and skipped. */
  total(): number | null;
}

/** Adds up the tests in a check's output. */
export function testCounter(): TestCounter {
  // A list rather than a flag, because workspaces that run in parallel interleave their lines.
  const readers = SUMMARIES.map((summary) => ({ summary, announced: [] as number[] }));
  let counts: Counts | undefined;
  let sawNoTests = false;
  let sawGoPackage = false;

  function add({ passed = 0, failed = 0, skipped = 0 }: Partial<Counts>): void {
    counts ??= { ...NONE };
    counts.passed += passed;
    counts.failed += failed;
    counts.skipped += skipped;
  }

  function read(line: string): boolean {
    if (COUNTED.test(line)) add(NONE);
    let known = false;
    for (const { summary, announced } of readers) {
      const announcement = summary.after?.exec(line);
      if (announcement) announced.push(Number(announcement[1] ?? 0));
      else if ((!summary.after || announced.length) && summary.pattern.test(line)) {
        add(summary.count(line, announced.pop() ?? 0));
      } else continue;
      known = true;
    }
    if (NO_TESTS.test(line)) sawNoTests = true;
    else if (GO_PACKAGE.test(line)) sawGoPackage = true;
    return known;
  }

  function result(pick: (found: Counts) => number): number | null {
    if (counts) return pick(counts);
    return sawNoTests && !sawGoPackage ? 0 : null;
  }

  return {
    line(text) {
      const drawn = lastDrawing(text);
      if (drawn.length > MAX_LINE_CHARS) return;
      const line = plain(drawn).trimEnd();
      const prefix = read(line.trimStart()) ? undefined : WORKSPACE_PREFIX.exec(line)?.[0];
      if (prefix) read(line.slice(prefix.length));
    },
    passed: () => result(({ passed }) => passed),
    failed: () => result(({ failed }) => failed),
    total: () => result(({ passed, failed, skipped }) => passed + failed + skipped),
  };
}

/** A carriage return redraws the line, so only the last drawing counts. */
export function lastDrawing(text: string): string {
  const ended = text.trimEnd();
  return ended.slice(ended.lastIndexOf('\r') + 1);
}
