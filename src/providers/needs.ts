// Helpers for saying what a provider needs of a sandbox.
import { readText } from '../base/files.ts';
import { expandPath } from '../base/paths.ts';

/** `host` or `host:port` of each URL that is set and sound. */
export const hostsOf = (...urls: (string | undefined)[]) =>
  urls.flatMap((url) => (url && URL.canParse(url) && new URL(url).host) || []);

/** The folder that the variable names, or else the usual one. */
export const folderFrom = (variable: string, usual: string) =>
  expandPath(process.env[variable] || usual, process.cwd());

export const within = (folder: string, ...names: string[]) => names.map((name) => `${folder}/${name}`);

export const inHome = (file: string) => expandPath(`~/${file}`, process.cwd());

/** Empty if the file cannot be read. The agent itself says what is wrong with its settings. */
export function readLoosely(file: string): string {
  try {
    return readText(file) ?? '';
  } catch {
    return '';
  }
}

/** The strings that this key has at any depth of a JSON text, in which whole lines may be comments. */
export function valuesOf(key: string, json: string): string[] {
  const found = json.replace(/^\s*\/\/.*/gm, '').matchAll(new RegExp(`"${key}"\\s*:\\s*"([^"]*)"`, 'g'));
  return [...found].map((match) => match[1]!);
}
