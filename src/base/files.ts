import fs from 'node:fs';
import path from 'node:path';
import { decode, normalize } from './decode.ts';
import { errorCode, UserError } from './errors.ts';

export const MAX_FILE_BYTES = 10 * 1024 * 1024;
const MAX_LINES = 200_000;

const isMissing = (error: unknown) => ['ENOENT', 'ENOTDIR'].includes(errorCode(error) ?? '');

function unlessMissing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

export const stat = (file: string) => unlessMissing(() => fs.statSync(file, { throwIfNoEntry: false }));
export const isFolder = (file: string) => stat(file)?.isDirectory() ?? false;
// Looked for first, because most locks are not there and an exception is slow.
export const listFolder = (dir: string) => (stat(dir) && unlessMissing(() => fs.readdirSync(dir).sort())) ?? [];

/** Changes whenever the file is written or replaced. */
export function fileStamp(file: string): string {
  const stats = stat(file);
  return stats ? `${stats.ino}:${stats.size}:${stats.mtimeMs}` : '';
}

/** The path with links resolved, as far as it exists. Only the native call also corrects the letter case on macOS. */
export function realPath(file: string): string {
  return (
    unlessMissing(() => fs.realpathSync.native(file)) ?? path.join(realPath(path.dirname(file)), path.basename(file))
  );
}

export const isInside = (parent: string, file: string) => file === parent || file.startsWith(parent + path.sep);

function hasTooManyLines(bytes: Buffer): boolean {
  let [at, lines] = [-1, 0];
  while (lines <= MAX_LINES && (at = bytes.indexOf(0x0a, at + 1)) >= 0) lines++;
  return lines > MAX_LINES;
}

function readBytes(file: string): Buffer | undefined {
  const stats = stat(file);
  if (!stats) return undefined;
  if (!stats.isFile()) throw new UserError(`${file} is not an ordinary file. Put a text file there.`);
  if (stats.size > MAX_FILE_BYTES) {
    throw new UserError(`${file} is too large: the limit is 10 MB. Move the bulk to another file and point to it.`);
  }
  const bytes = unlessMissing(() => fs.readFileSync(file));
  if (bytes && hasTooManyLines(bytes)) {
    throw new UserError(
      `${file} is too large: the limit is 200,000 lines. Move the bulk to another file and point to it.`,
    );
  }
  return bytes;
}

let tellOfGuess: ((message: string) => void) | undefined;
const told = new Set<string>();

/** Says who hears, once for each file, that its encoding was guessed. */
export function onEncodingGuess(listener: (message: string) => void): void {
  tellOfGuess = listener;
}

/** The text of bytes that came from `source`. */
export function textOf(bytes: Buffer, source: string): string {
  const { text, guess } = decode(bytes);
  if (guess && tellOfGuess && !told.has(source)) {
    told.add(source);
    tellOfGuess(
      `${source} has text that is not UTF-8, which was read as ${guess}. If that is wrong, save it as UTF-8.`,
    );
  }
  return normalize(text);
}

/** The one way to read a file that a person or an agent wrote. Undefined if there is none. */
export function readText(file: string): string | undefined {
  const bytes = readBytes(file);
  return bytes && textOf(bytes, file);
}

/** Whether the file is there, and not in UTF-8. */
export function isOtherEncoding(file: string): boolean {
  const bytes = readBytes(file);
  return bytes !== undefined && !bytes.equals(Buffer.from(decode(bytes).text));
}

/** A file that samocode wrote as JSON. Undefined if it is missing or damaged. */
export function readJson<T>(file: string): T | undefined {
  try {
    return JSON.parse(fs.readFileSync(file, 'utf8')) as T;
  } catch {
    return undefined;
  }
}

/** The last bytes of a file of any size. */
export function readTail(file: string, maxBytes: number): string {
  const size = stat(file)?.size ?? 0;
  if (size === 0) return '';
  const bytes = Buffer.alloc(Math.min(size, maxBytes));
  const fd = fs.openSync(file, 'r');
  try {
    return bytes.toString('utf8', 0, fs.readSync(fd, bytes, 0, bytes.length, size - bytes.length));
  } finally {
    fs.closeSync(fd);
  }
}

/** Readers see the old content or the new, whenever the writer is killed. Keeps the mode and writes through a link. */
export function writeAtomic(file: string, content: string | Buffer): void {
  const target = realPath(file);
  const temporary = path.join(path.dirname(target), `.${path.basename(target)}.${process.pid}.tmp`);
  fs.mkdirSync(path.dirname(target), { recursive: true });
  try {
    fs.writeFileSync(temporary, content, { mode: stat(target)?.mode });
    fs.renameSync(temporary, target);
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    throw error;
  }
}

function keepOriginal(file: string, bytes: Buffer): void {
  let number = 1;
  while (stat(`${file}.${number}.orig`)) number++;
  fs.writeFileSync(`${file}.${number}.orig`, bytes, { mode: stat(file)?.mode });
}

/**
 * Edits a person's file and keeps its line ends and byte-order mark. The result is always UTF-8, because an agent
 * that appends to a UTF-16 file wrecks it. A guessed code page may be wrong, so that file is first kept as `NAME.1.orig`.
 */
export function editText(file: string, change: (text: string) => string): string {
  const bytes = readBytes(file) ?? Buffer.alloc(0);
  const { text: before, guess } = decode(bytes);
  const text = change(normalize(before));
  const crlf = before.split('\r\n').length * 2 > before.split('\n').length + 1;
  const styled = (before.startsWith('\uFEFF') ? '\uFEFF' : '') + (crlf ? text.replaceAll('\n', '\r\n') : text);
  if (guess) keepOriginal(file, bytes);
  if (!bytes.equals(Buffer.from(styled))) writeAtomic(file, styled);
  return text;
}
