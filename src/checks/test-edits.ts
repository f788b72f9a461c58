// Whether an edit to a test, or to the runner's configuration, only adds. Pure.
import path from 'node:path';

const HASH_COMMENTS = /\.(py|rb|sh|bash|pl|t|ya?ml|toml|ini|cfg|exs?|feature|bats)$|(^|\/)(\w*[mM]akefile|Rakefile)$/;
const SLASH_COMMENTS = /\.([cm]?[jt]sx?|go|rs|java|kts?|cs|php|swift|scala|c|h|cc|cpp|hpp|dart|css)$/;
const IMPORT = /^(import\b|from \S+ import\b|use \S|(const|let|var) .*= require\()/;
const SPREAD_IMPORT = /^(import (type )?|(const|let|var) |use \S+)\{[^}]*\}|^from \S+ import \([^)]*\)/gm;

/** These switch off other files' tests too, so they count in a new file as well. */
const NARROWS =
  /\.only\b|\bonly: *true|^f(it|describe|context)\b|\bfocus: *true|, :focus\b|collect_ignore|pytest_(ignore_collect|collection_modifyitems|runtest_makereport|sessionfinish)|\bload_tests\b|filter_run|^(process\.|os\.|sys\.)?_?[eE]xit!?( 0|\(0?\))?;?$/;
const SKIPS =
  /\.(skip|todo|failing|fails|ignore)(If|if|Test|Unless)?\b|\b(skip|todo|ignore): *(?!false)|^x(it|describe|test|context)\b|^(skip|pending|omit)\b(?! *=)|, :skip\b|\.Skip(Now|f)?\(|\bSkip *=|SkipTest|\bxfail\b|expectedFailure|importorskip|^@(skip\w*|Ignore|Disabled)\b|^#\[(ignore|cfg\((?!test\)))|^\/\/ ?(go:build|\+build)|markTest(Skipped|Incomplete)|__test__ *=|^return( nil| None)?;?$|^if \(?(false|False|0)\b|^(=begin|__END__)$|catch *(\(\w*\))? *\{ *\}/;

/** The lines that do something, with their indentation. */
export function codeLines(file: string, text: string): string[] {
  let code = text.replaceAll('\r\n', '\n');
  if (SLASH_COMMENTS.test(file)) code = code.replace(/^[ \t]*(\/\*[^]*?\*\/|\/\/(?! ?(go:|\+build)).*)/gm, '');
  if (HASH_COMMENTS.test(file)) code = code.replace(/^[ \t]*#(?!!).*/gm, '');
  if (file.endsWith('.py')) code = code.replace(/(?<=(^|:\n|\n\n)[ \t]*)"""[^]*?"""/g, '');
  return code.split('\n').flatMap((line) => line.trimEnd() || []);
}

/** A line that is indented anew, or gains a comma because a list has grown, is the same line. */
const testLines = (file: string, text: string) =>
  codeLines(
    file,
    text.replace(SPREAD_IMPORT, (names) => names.replace(/\s+/g, ' ')),
  ).map((line) => line.trim().replace(/,$/, ''));

/** The items of `older` that are not in `newer` in the same order, and those that `newer` has besides. */
function difference(older: string[], newer: string[]): { lost: string[]; added: string[] } {
  const lost: string[] = [];
  const added: string[] = [];
  let at = 0;
  for (const item of older) {
    const found = newer.indexOf(item, at);
    if (found === -1) {
      lost.push(item);
      continue;
    }
    added.push(...newer.slice(at, found));
    at = found + 1;
  }
  return { lost, added: [...added, ...newer.slice(at)] };
}

const words = (text: string): string[] => text.match(/[\w$./*@-]+/g) ?? [];

/** An import that gains names, all used by the added lines. An alias or an idle name could swap what is tested. */
function importGrew(line: string, added: string[]): boolean {
  const used = new Set(added.filter((other) => !IMPORT.test(other)).flatMap((other) => other.match(/[\w$]+/g) ?? []));
  const aliases = (text: string) => text.split(/\bas\b|\w: /).length;
  return added.some((other) => {
    if (!IMPORT.test(line) || !IMPORT.test(other) || aliases(other) !== aliases(line)) return false;
    const names = difference(words(line).sort(), words(other).sort());
    return names.lost.length === 0 && names.added.every((name) => name === 'type' || used.has(name));
  });
}

/** In Python and Ruby a second test of the same name replaces the first. */
const shadows = (older: string[], added: string[]) =>
  !added.some((line) => line.startsWith('class ')) &&
  added.some((line) => line.startsWith('def test') && older.includes(line));

/** What is wrong with this edit of a test file, in a few words. `before` is empty for a new one. */
export function judgeTestEdit(file: string, before: string, after: string): string | undefined {
  const older = testLines(file, before);
  const { lost, added } = difference(older, testLines(file, after));
  if (added.some((line) => NARROWS.test(line))) return 'narrows the run';
  const reachesOldTests = before !== '' || /(conftest|_helper|setup)\.\w+$/.test(file);
  if (reachesOldTests && added.some((line) => SKIPS.test(line))) return 'gained a skip';
  if (lost.some((line) => !importGrew(line, added))) return 'lines changed or removed';
  return shadows(older, added) ? 'a test is redefined' : undefined;
}

/** Whether a runner's configuration is as it was, apart from naming test files that the branch added. */
export function sameRunner(before: string, after: string, newTests: string[]): boolean {
  const bare = (text: string) => text.replace(/^\s*#.*/gm, '').replace(/\s+/g, '');
  if (bare(before) === bare(after)) return true;
  const stem = (file: string) => path.posix.parse(file).name;
  const namesNewTest = (word: string) => newTests.some((file) => stem(file) === stem(word));
  const older = words(before);
  const { lost, added } = difference(older, words(after));
  const escapes = (text: string) => text.split(/\|\||[;#!]/).length;
  return (
    lost.length === 0 &&
    escapes(before) === escapes(after) &&
    added.some(namesNewTest) &&
    added.every((word) => namesNewTest(word) || older.includes(word))
  );
}

/** A rename that keeps the folder and the test's prefix or suffix stays in the runner's sight. */
export function staysInSight(from: string, to: string): boolean {
  const shape = (file: string) => {
    const name = path.posix.basename(file);
    return [
      path.posix.dirname(file),
      /^(test[_-]?|[_.])/i.exec(name)?.[0],
      /([._-]?(test|spec)s?)?\.\w+$/i.exec(name)?.[0],
    ].join('|');
  };
  return shape(from) === shape(to);
}
