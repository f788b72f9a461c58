export const EXIT = { done: 0, failed: 1, usage: 2, waiting: 3, blocked: 4, busy: 5, stopped: 130, terminated: 143 };

/** Something the user must fix. The message names the cause and the fix; no stack trace is shown. */
export class UserError extends Error {
  readonly exitCode: number;

  constructor(message: string, exitCode = EXIT.usage) {
    super(message);
    this.exitCode = exitCode;
  }
}

export const errorCode = (error: unknown) => (error as NodeJS.ErrnoException | undefined)?.code;
export const errorMessage = (error: unknown) => (error instanceof Error ? error.message : String(error));

const FULL = 'The disk is full. Free some space, then run the same command again';
const DENIED = 'Permission denied. Fix the permissions or choose another folder';
const NOT_A_FOLDER = 'A file is in the way of a folder. Move it or choose another path';
const SYSTEM_ADVICE: Record<string, string> = {
  ENOSPC: FULL,
  EDQUOT: FULL,
  EFBIG: FULL,
  EACCES: DENIED,
  EPERM: DENIED,
  EROFS: 'The file system is read-only. Choose another folder',
  ENOTDIR: NOT_A_FOLDER,
  EEXIST: NOT_A_FOLDER,
  EISDIR: 'A folder is in the way of a file. Move it or choose another path',
  ENAMETOOLONG: 'The name is too long. Choose a shorter one',
};

/** The error as the user should see it, or undefined if it is a bug. */
export function asUserError(error: unknown): UserError | undefined {
  if (error instanceof UserError) return error;
  const advice = SYSTEM_ADVICE[errorCode(error) ?? ''];
  if (!advice) return undefined;
  return new UserError(`${advice} (${errorMessage(error)}).`, advice === FULL ? EXIT.failed : EXIT.usage);
}

/** The message of an error that the person can fix. A bug is thrown on. */
export function problemOf(error: unknown): string {
  const known = asUserError(error);
  if (!known) throw error;
  return known.message;
}

/** Wraps a way to warn so that each text goes through once. */
export function oncePerText(warn: (text: string) => void): (text: string) => void {
  const seen = new Set<string>();
  return (text) => {
    if (seen.has(text)) return;
    seen.add(text);
    warn(text);
  };
}
