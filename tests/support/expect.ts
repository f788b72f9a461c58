import { expect } from 'vitest';
import { project, type ProjectOptions, read, type Result } from './project.ts';

/** Checks the exit code, and shows the output if it is another. */
export function exits(result: Result, code: number): Result {
  expect(result.code, result.out.slice(-2000)).toBe(code);
  return result;
}

/** A project with a session named `task` that is already in a phase. */
export function working(options: ProjectOptions = {}, phase = 'implementation') {
  const p = project(options);
  const made = p.adopt(phase);
  const events = (type: string) =>
    read(made.dir, '_events.jsonl')
      .split('\n')
      .filter((line) => line.includes(`"type":"${type}"`))
      .map((line) => JSON.parse(line));
  return { ...p, ...made, events };
}

/** Shell that waits until the test makes the file `$D/go`. */
export const HOLD = 'while ! test -e "$D/go"; do sleep 0.05; test -d "$D" || exit; done';

export const SEEDED = { seed: 20261220, numRuns: 300 };
