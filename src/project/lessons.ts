import path from 'node:path';
import vm from 'node:vm';
import * as z from 'zod';
import { errorCode, errorMessage } from '../base/errors.ts';
import { listFolder, readText } from '../base/files.ts';
import { globMatcher, splitGlobs } from '../base/globs.ts';
import { splitFrontMatter } from '../base/markdown.ts';
import { oneLine } from '../base/text.ts';
import { parseYaml } from '../base/yaml.ts';
import type { AddedLine } from '../git/status.ts';

const PATTERN_TIMEOUT_MS = 1000;
const MAX_MATCHES = 20;

export interface Lesson {
  file: string;
  title: string;
  pattern?: RegExp;
  files?: string[];
}

const Globs = z.union([z.string().transform(splitGlobs), z.array(z.string())]);
const Matter = z.looseObject({
  title: z.coerce.string().nullish(),
  pattern: z.string().nullish(),
  files: Globs.nullish(),
  glob: Globs.nullish(),
});

export const lessonsFolder = (sessions: string) => path.join(sessions, '_lessons');

/** A lesson that cannot be read is a warning: it must never stop a session. */
export function readLessons(sessions: string, warn: (message: string) => void): Lesson[] {
  const names = listFolder(lessonsFolder(sessions)).filter((name) => /^[^.].*\.md$/i.test(name));
  return names.map((name) => {
    const file = path.join(lessonsFolder(sessions), name);
    try {
      const { matter = '', fences = [0], body } = splitFrontMatter(readText(file) ?? '', Object.keys(Matter.shape));
      if (!matter && /^pattern *:/im.test(body.split('\n\n')[0]!)) {
        warn(
          `The lesson ${file} has a pattern that is not in front matter. Put it at the top, between two lines of ---.`,
        );
      }
      const { title, pattern, files, glob } = parseYaml(matter, Matter, file, fences[0] + 2).data;
      const heading = /^#+ (.*)/m.exec(body)?.[1];
      return {
        file,
        title: oneLine(title ?? heading ?? name),
        pattern: pattern ? new RegExp(pattern) : undefined,
        files: files ?? glob ?? undefined,
      };
    } catch (error) {
      warn(`The lesson ${file} is not matched against the code: ${errorMessage(error)}`);
      return { file, title: name };
    }
  });
}

/** `file:line: title` for each added line that a lesson's pattern matches. */
export function matchLessons(lessons: Lesson[], added: AddedLine[], warn: (message: string) => void): string[] {
  const matches = lessons.flatMap(({ file, title, pattern, files }) => {
    if (!pattern) return [];
    const covered = files ? globMatcher(files) : () => true;
    const lines = added.filter((line) => covered(line.file));
    try {
      // Only a script's timeout can interrupt a regular expression that backtracks without end.
      const find = () => lines.filter(({ text }) => pattern.test(text));
      const found = vm.runInNewContext('find()', { find }, { timeout: PATTERN_TIMEOUT_MS }) as AddedLine[];
      return found.map((line) => `${line.file}:${line.line}: ${title}`);
    } catch (error) {
      const slow = errorCode(error) === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
      warn(
        `The pattern in ${file} ${slow ? 'is too slow' : `failed (${errorMessage(error)})`} and was skipped. Simplify it.`,
      );
      return [];
    }
  });
  return matches.slice(0, MAX_MATCHES);
}
