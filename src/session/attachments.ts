// Files that the person hands to a session. They are copied, so that the originals may change or go.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { UserError } from '../base/errors.ts';
import { listFolder, stat, writeAtomic } from '../base/files.ts';
import { expandPath } from '../base/paths.ts';

export const MAX_ATTACHMENT_BYTES = 50 * 1024 * 1024;

export interface Attachment {
  name: string;
  bytes: Buffer;
}

export const attachmentFolder = (sessionDir: string) => path.join(sessionDir, '_attachments');

export const filesIn = (folder: string) =>
  listFolder(folder)
    .filter((name) => !name.startsWith('.'))
    .map((name) => path.join(folder, name))
    .filter((file) => stat(file)?.isFile());

export const listAttachments = (sessionDir: string) => filesIn(attachmentFolder(sessionDir));

/** Reads them all before anything is made, so that a wrong path leaves nothing behind. */
export function readAttachments(files: string[]): Attachment[] {
  return files.map((given) => {
    const file = expandPath(given, process.cwd());
    const stats = stat(file);
    if (!stats) throw new UserError(`The attachment ${file} does not exist. Fix the path.`);
    if (!stats.isFile()) throw new UserError(`The attachment ${file} is not a file. Attach files one by one.`);
    if (stats.size > MAX_ATTACHMENT_BYTES) {
      throw new UserError(
        `The attachment ${file} is too large: the limit is 50 MB. Give its path in the task instead.`,
      );
    }
    return { name: path.basename(file), bytes: fs.readFileSync(file) };
  });
}

/** A name may come from a browser. It must stay in the folder, on one line of a prompt, and within a file system's limit. */
function safeName(given: string): { stem: string; ending: string } {
  const clean = path.basename(given.replaceAll('\\', '/')).replace(/\p{C}/gu, '_').replace(/^\./, '_');
  const { name, ext } = path.parse(clean || 'attachment');
  return { stem: Array.from(name).slice(0, 50).join(''), ending: ext.slice(0, 12) };
}

/** Returns where each is. The same file again is kept once, and another of the same name gets a number. */
export function saveAttachments(folder: string, attachments: Attachment[]): string[] {
  return attachments.map(({ name, bytes }) => {
    const { stem, ending } = safeName(name);
    for (let number = 1; ; number++) {
      const file = path.join(folder, `${stem}${number === 1 ? '' : `-${number}`}${ending}`);
      if (!stat(file)) writeAtomic(file, bytes);
      else if (!fs.readFileSync(file).equals(bytes)) continue;
      return file;
    }
  });
}

/** Lends uploaded bytes as files, for a request's `attach`. They are gone once `action` has ended. */
export async function withUploads<T>(uploads: Attachment[], action: (files: string[]) => T | Promise<T>): Promise<T> {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'samocode-'));
  try {
    return await action(saveAttachments(folder, uploads));
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
