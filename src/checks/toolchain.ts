import path from 'node:path';
import { isFolder, listFolder, readText } from '../base/files.ts';

/** A folder as a toolchain sees it. */
export interface Folder {
  path: string;
  names: string[];
  has: (...anyOf: string[]) => boolean;
  /** Empty if there is no such file. */
  read: (name: string) => string;
}

export interface Commands {
  setup?: string;
  TEST?: string;
  LINT?: string;
  TYPES?: string;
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
