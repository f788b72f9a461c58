import path from 'node:path';
import { isFolder, listFolder, readText } from '../../base/files.ts';

/** A folder as a toolchain sees it. */
export interface Folder {
  path: string;
  names: string[];
  has: (...anyOf: string[]) => boolean;
  /** Empty if there is no such file. */
  read: (name: string) => string;
}

/** `UNIT` is the tests alone, where `TEST` does more than run them. */
export const KINDS = ['TEST', 'UNIT', 'LINT', 'TYPES'] as const;
export type Kind = (typeof KINDS)[number];

export interface Commands extends Partial<Record<Kind, string>> {
  setup?: string;
  /** The checks that `TEST` runs anyway. */
  inTest?: Kind[];
}

/** The start, and everything that it leads to. */
export function reachable(start: string, next: (name: string) => string[]): string[] {
  const seen = new Set([start]);
  for (const name of seen) for (const other of next(name)) seen.add(other);
  return [...seen];
}

/** The commands for a project's named scripts. `ranByTest` is asked only if there is a test script. */
export function scriptCommands(
  names: Partial<Record<Kind, string>>,
  run: (name: string) => string,
  ranByTest: (name: string, test: string) => boolean,
): Commands {
  const inTest = KINDS.filter(
    (kind) => names.TEST && names[kind] && names[kind] !== names.TEST && ranByTest(names[kind], names.TEST),
  );
  const commands: Commands = { inTest };
  for (const kind of KINDS) {
    if (names[kind] && (kind !== 'UNIT' || inTest.includes(kind))) commands[kind] = run(names[kind]);
  }
  return commands;
}

/** Gives the commands to run in the folder, or undefined if it is not a project of this kind. */
export type Toolchain = (folder: Folder) => Commands | undefined;

export function openFolder(dir: string): Folder {
  const names = listFolder(dir);
  return {
    path: dir,
    names,
    has: (...anyOf) => anyOf.some((name) => names.includes(name)),
    read: (name) => (isFolder(path.join(dir, name)) ? '' : (readText(path.join(dir, name)) ?? '')),
  };
}
