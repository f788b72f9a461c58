import fs from 'node:fs';
import { normalize } from '../base/decode.ts';
import { errorCode, UserError } from '../base/errors.ts';
import { MAX_FILE_BYTES, readText, stat, textOf } from '../base/files.ts';
import { expandPath } from '../base/paths.ts';

// The overview holds the task and has the usual size limit, so the task must leave it room.
const MAX_TASK_BYTES = MAX_FILE_BYTES / 2;

export interface TaskFlags {
  task?: string;
  taskFile?: string;
}

function readStream(fd: number): string {
  const bytes = Buffer.allocUnsafe(MAX_TASK_BYTES + 1);
  let length = 0;
  for (let count = -1; count !== 0 && length < bytes.length; length += Math.max(count, 0)) {
    try {
      count = fs.readSync(fd, bytes, length, bytes.length - length, null);
    } catch (error) {
      if (errorCode(error) !== 'EAGAIN') throw error;
      count = -1;
    }
  }
  return textOf(bytes.subarray(0, length), 'The piped input');
}

const readFileOrPipe = (file: string) => (stat(file)?.isFIFO() ? readStream(fs.openSync(file, 'r')) : readText(file));

/** A file named by a flag. `-` is stdin, and a shell's `<(…)` works too. */
export function readInput(name: string, flag: string): string {
  const file = expandPath(name, process.cwd());
  const text = name === '-' ? readStream(0) : readFileOrPipe(file);
  if (text === undefined) throw new UserError(`${flag} is ${file}, which does not exist. Fix the path.`);
  if (Buffer.byteLength(text) > MAX_TASK_BYTES) {
    throw new UserError(
      `${flag} ${name} is too large: the limit is 5 MB. Move the bulk to another file and point to it.`,
    );
  }
  if (text.includes('\0')) throw new UserError(`${flag} ${name} is not text. Save it as plain text or markdown.`);
  if (!text.trim()) throw new UserError(`${flag} ${name} is empty. Write something in it.`);
  return text.trim();
}

export function readTask({ task, taskFile }: TaskFlags): string | undefined {
  if (task !== undefined && taskFile !== undefined) {
    throw new UserError('Both --task and --task-file are given. Use one.');
  }
  if (task?.trim() === '') throw new UserError('--task is empty. Say what to do.');
  return taskFile === undefined ? task && normalize(task).trim() : readInput(taskFile, '--task-file');
}
