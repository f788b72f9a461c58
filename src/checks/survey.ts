// What a branch does to the code and to the tests, from its diff alone.
import { blobText, type ChangedFile, changedFiles } from '../git/compare.ts';
import { git, splitNul } from '../git/git.ts';
import { isWhollyRunner, roleOf, runnerPart, scriptsIn, splitInlineTests } from './file-roles.ts';
import { codeLines, judgeTestEdit, sameRunner, staysInSight } from './test-edits.ts';

/** Puts one side of the change back as it was on the base. */
export interface Undo {
  paths: string[];
  /** Files that hold both code and tests, as they must then read. */
  mixed: Record<string, string>;
}

export interface Survey {
  /** Files whose code changed, by more than comments. */
  code: string[];
  /** Whether the base has any file that is known for a test. */
  knowsTests: boolean;
  /** Whether a test was added or edited. */
  hasTests: boolean;
  /** Whether a new file of code brings its own tests, which cannot run without it. */
  selfTested: boolean;
  /** Each existing test or runner's file that did not merely grow, with what happened to it. */
  weakened: string[];
  undoCode: Undo;
  undoTests: Undo;
}

const pathsOf = ({ path: file, from }: ChangedFile) => (from ? [from, file] : [file]);

/** `commands` are those that run the tests. */
export async function surveyBranch(cwd: string, base: string, commit: string, commands: string[]): Promise<Survey> {
  const scripts = scriptsIn(commands);
  const files = await changedFiles(cwd, base, commit);
  const onBase = splitNul(await git(cwd, ['ls-tree', '-r', '--name-only', '-z', base]));
  const newTests = files.filter((file) => !file.before && roleOf(file.path) === 'test').map((file) => file.path);
  const survey: Survey = {
    code: [],
    knowsTests: onBase.some((file) => roleOf(file, scripts) === 'test' || file.endsWith('.rs')),
    hasTests: false,
    selfTested: false,
    weakened: [],
    undoCode: { paths: [], mixed: {} },
    undoTests: { paths: [], mixed: {} },
  };
  const weaken = (file: ChangedFile, how: string | undefined) => {
    if (!how) return;
    survey.weakened.push(`${file.from ?? file.path} (${how})`);
    survey.undoTests.paths.push(...pathsOf(file));
  };

  function test(file: ChangedFile, before: string, after: string): void {
    if (!file.after) return weaken(file, 'deleted');
    survey.hasTests ||= before !== after;
    const moved = file.from && !staysInSight(file.from, file.path);
    weaken(file, moved ? `moved to ${file.path}` : judgeTestEdit(file.path, before, after));
  }

  function runner(file: ChangedFile, before: string, after: string): void {
    const newPackage = !file.before && file.path.includes('/') && !isWhollyRunner(file.path);
    const [older, newer] = [runnerPart(file.from ?? file.path, before), runnerPart(file.path, after)];
    const same = newPackage || (sameRunner(older, newer, newTests) && !(file.from && older));
    weaken(file, same ? undefined : "the runner's configuration");
  }

  function code(file: ChangedFile, before: string, after: string): void {
    const [older, newer] = [splitInlineTests(file.path, before), splitInlineTests(file.path, after)];
    const lines = (text: string) => codeLines(file.path, text).join('\n');
    if (file.from || lines(older.code) !== lines(newer.code)) survey.code.push(file.path);
    survey.undoCode.paths.push(...pathsOf(file));
    if (older.tests === newer.tests) return;
    survey.hasTests = true;
    survey.selfTested ||= !file.before;
    weaken(file, judgeTestEdit(file.path, older.tests, newer.tests));
    if (!file.before || !file.after || file.from) return;
    survey.undoCode.mixed[file.path] = `${older.code}\n${newer.tests}\n`;
    survey.undoTests.mixed[file.path] = `${newer.code}\n${older.tests}\n`;
  }

  for (const file of files) {
    // A file that is moved in among the tests is judged as a test, and so is one that is moved out.
    const roles = pathsOf(file).map((name) => roleOf(name, scripts));
    const role = (['test', 'runner', 'code'] as const).find((one) => roles.includes(one));
    if (!role) continue;
    const [before, after] = await Promise.all([blobText(cwd, file.before), blobText(cwd, file.after)]);
    ({ test, runner, code })[role](file, before, after);
  }
  return survey;
}
