// Three questions that an exit code does not answer, settled by running the checks on other mixes of the two commits.
import fs from 'node:fs';
import path from 'node:path';
import { problemOf } from '../base/errors.ts';
import { shortHash } from '../base/hash.ts';
import { listSome, oneLine, plural } from '../base/text.ts';
import type { Check } from '../config/settings.ts';
import { restorePaths } from '../git/compare.ts';
import { ignoredPaths } from '../git/status.ts';
import type { CheckResult, Experiment, Experiments } from '../session/events.ts';
import { NOT_RUN } from '../session/verdict.ts';
import { type Code, hasNoChange, mergeBase, readCode } from '../workspace/changes.ts';
import { inCleanCheckout } from '../workspace/clean-checkout.ts';
import { editedHidden } from '../workspace/generated-files.ts';
import type { Runner } from '../workspace/runner.ts';
import { atBaseline } from './baseline.ts';
import { isFlaky } from './results.ts';
import { runIn, type Turn } from './run-check.ts';
import { type Survey, surveyBranch, type Undo } from './survey.ts';

interface Subject {
  runner: Runner;
  base: string;
  commit: string;
  survey: Survey;
  /** The checks that pass in the worktree, and those of them that run tests. */
  checks: Check[];
  tests: Check[];
}

/** The checks that count tests; failing that, those named like tests; failing that, all. */
export function testChecks(checks: Check[], results: CheckResult[]): Check[] {
  const counts = ({ name }: Check) => results.some((result) => result.name === name && result.passed !== null);
  const tests = checks.filter((check) => counts(check) || /test|spec|e2e/.test(check.name));
  return tests.length ? tests : checks;
}

async function undo(checkout: string, base: string, { paths, mixed }: Undo): Promise<void> {
  await restorePaths(checkout, base, paths);
  for (const [file, text] of Object.entries(mixed)) fs.writeFileSync(path.join(checkout, file), text);
}

async function runEach(runner: Runner, checkout: string, checks: Check[], turn: Turn): Promise<CheckResult[]> {
  const results: CheckResult[] = [];
  for (const check of checks) results.push(await runIn(runner, checkout, check, turn));
  return results;
}

/** When the summary shows every test passing, the exit code came from a linter or a coverage threshold. */
const testsFailed = ({ problem, failed, total }: CheckResult, expected: CheckResult | undefined) =>
  Boolean(problem) && !(total && failed === 0 && total >= (expected?.total ?? 0));

/** A small folder by its files, and a large one by its name. */
function spelledOut(root: string, entry: string): string[] {
  const inside = entry.endsWith('/') ? fs.readdirSync(path.join(root, entry), { withFileTypes: true }) : [];
  if (inside.length === 0 || inside.length > 3) return [entry];
  return inside.flatMap((item) => spelledOut(root, `${entry}${item.name}${item.isDirectory() ? '/' : ''}`));
}

/** What the worktree has and the clean checkout lacks. */
async function leanedOn({ runner: { session } }: Subject, checkout: string): Promise<string> {
  const { workdir } = session.state.workspace;
  const { leftovers, altered } = await readCode(session);
  const ignored = await ignoredPaths(workdir);
  const missing = ignored
    .flatMap((entry) => spelledOut(workdir, entry))
    .filter((file) => !fs.existsSync(path.join(checkout, file)));
  const files = new Set([
    ...leftovers.map((change) => change.path),
    ...altered,
    ...(await editedHidden(session)),
    ...missing,
  ]);
  return files.size ? ` Only the worktree has ${listSome([...files], 8)}.` : '';
}

async function passesAlone(subject: Subject, checkout: string, clean: CheckResult[]): Promise<Experiment> {
  const failed = clean.filter(({ problem }) => problem);
  const flaky = clean.filter(isFlaky).map(({ name }) => name);
  if (failed.length === 0) return { answer: 'Yes, in a clean checkout.', flaky };
  const names = listSome(failed.map(({ name }) => name));
  return {
    answer: `In a clean checkout of the commit, ${names} failed.${await leanedOn(subject, checkout)}`,
    caveat: true,
    log: failed[0]!.log,
  };
}

async function oldTestsOnNewCode({ runner, base, survey, tests }: Subject, checkout: string): Promise<string> {
  runner.onAction("Running the base's tests on the new code");
  await undo(checkout, base, survey.undoTests);
  const results = await runEach(runner, checkout, tests, 'alone');
  const fail = results.some((result) => testsFailed(result, atBaseline(runner.session.state, result)));
  return fail ? 'As they were, they fail on the new code.' : 'As they were, they still pass on the new code.';
}

/** The answers that need no run. */
function shownByDiff({ runner, survey, tests }: Subject, results: CheckResult[]): Experiment | undefined {
  if (survey.code.length === 0) return { answer: 'None is needed: no code changed.' };
  const before = tests.flatMap((check) => atBaseline(runner.session.state, check) ?? []);
  const mended = before.find((result) => testsFailed(result, undefined));
  if (mended && !survey.weakened.length) return { answer: `Yes: ${mended.name} fails on the base and passes now.` };
  if (survey.selfTested) return { answer: 'Yes: the new tests are in a new file of code, and cannot run without it.' };
  if (survey.hasTests) return undefined;
  const grew = before.some(
    ({ name, total }) => (results.find((now) => now.name === name)?.total ?? 0) > (total ?? Infinity),
  );
  const why = grew ? 'There are more tests, but none in a file that is named like a test' : 'No test was added';
  return { answer: `${why}, so nothing shows the change to ${listSome(survey.code, 5)}.`, caveat: true };
}

async function newTestsOnOldCode(subject: Subject, results: CheckResult[]): Promise<Experiment> {
  const { runner, base, commit, survey, tests } = subject;
  runner.onAction("Running the branch's tests on the base's code");
  const run = (checkout: string) => runEach(runner, checkout, tests, 'alone');
  const old = await inCleanCheckout(runner, commit, run, (checkout) => undo(checkout, base, survey.undoCode));
  const failed = old.find((result) =>
    testsFailed(
      result,
      results.find(({ name }) => name === result.name),
    ),
  );
  if (!failed) {
    return { answer: `The tests also pass without the change to ${listSome(survey.code, 5)}.`, caveat: true };
  }
  const what = failed.failed
    ? `${plural(failed.failed, 'test')} ${failed.failed === 1 ? 'fails' : 'fail'}`
    : `the check "${failed.name}" fails`;
  return { answer: `Yes: without the change, ${what}.`, log: failed.log };
}

function stillStanding({ weakened, knowsTests }: Survey, oldTests: string): Experiment {
  if (weakened.length) return { answer: `Existing tests changed: ${listSome(weakened, 8)}. ${oldTests}`, caveat: true };
  if (!knowsTests) return { answer: 'Not looked at: no file on the base is named like a test.' };
  return { answer: "Yes: none lost a line or gained a skip, and the runner's configuration is the same." };
}

const firstLine = (error: unknown) => oneLine(problemOf(error).split('\n', 1)[0]!).replace(/\.?$/, '.');

async function experiment(subject: Subject, results: CheckResult[]): Promise<Experiments> {
  const { runner, commit, survey, checks } = subject;
  const basic = runner.settings.proof === 'basic';
  let skipped = basic ? 'SAMOCODE_PROOF is basic.' : checks.length ? undefined : 'there is no passing check.';
  let alone: Experiment = { answer: `${NOT_RUN} ${skipped}` };
  let oldTests: string | undefined;
  if (!skipped) {
    runner.onAction('Checking the commit in a clean checkout');
    alone = await inCleanCheckout(runner, commit, async (checkout) => {
      const clean = await runEach(runner, checkout, checks, 'retry');
      const found = await passesAlone(subject, checkout, clean);
      // A failure with other tests or other code would then prove nothing.
      const broken = clean.some(({ name, problem }) => problem && subject.tests.some((test) => test.name === name));
      if (broken) skipped = 'the tests fail in a clean checkout.';
      else if (survey.weakened.length) oldTests = await oldTestsOnNewCode(subject, checkout);
      return found;
    }).catch((error: unknown) => {
      skipped = 'there is no clean checkout.';
      return {
        answer: `The checks were not run in a clean checkout, which could not be set up: ${firstLine(error)}`,
        caveat: true,
      };
    });
  }
  const shown =
    shownByDiff(subject, results) ??
    (skipped
      ? { answer: `${NOT_RUN} ${skipped}` }
      : await newTestsOnOldCode(subject, results).catch((error: unknown) => ({
          answer: `The tests were not run without the change: ${firstLine(error)}`,
          caveat: true,
        })));
  return {
    'worktree-only': alone,
    untested: shown,
    'tests-changed': stillStanding(survey, oldTests ?? `They were not run as they were: ${skipped}`),
  };
}

/** Records the answers for this commit, unless they are known. The session's worktree is only read. */
export async function runExperiments(
  runner: Runner,
  code: Code,
  results: CheckResult[],
  { fresh = false } = {},
): Promise<void> {
  const { session, settings, signal } = runner;
  const { workdir, owned } = session.state.workspace;
  const { commit, tree } = code;
  if (!owned || !commit || !tree) return;
  const base = (await mergeBase(session))!;
  const checks = settings.checks.filter(({ name }) =>
    results.some((result) => result.name === name && !result.problem),
  );
  const key = shortHash(JSON.stringify([base, checks, settings.proof, settings.setupCommand]), 12);
  const known = session.state.examined;
  if ((!fresh && known?.tree === tree && known.key === key) || (await hasNoChange(session, code, base))) return;
  const tests = testChecks(settings.checks, results);
  const survey = await surveyBranch(
    workdir,
    base,
    commit,
    tests.map(({ command }) => command),
  );
  const subject = { runner, base, commit, survey, checks, tests: tests.filter((test) => checks.includes(test)) };
  const answers = await experiment(subject, results);
  if (!signal.aborted) session.record({ type: 'experiments.finished', tree, key, answers });
}
