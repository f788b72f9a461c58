import path from 'node:path';
import * as z from 'zod';
import { errorMessage, UserError } from '../../base/errors.ts';
import { oneLine } from '../../base/text.ts';
import type { Folder } from './toolchain.ts';

export const Table = z.record(z.string(), z.unknown()).catch({});

/** A package manager's JSON file. */
export function readManifest<T>(folder: Folder, name: string, schema: z.ZodType<T>): T {
  const text = folder.read(name);
  try {
    return schema.parse(JSON.parse(text));
  } catch (error) {
    const reason = error instanceof SyntaxError ? oneLine(errorMessage(error)) : 'it is not a JSON object';
    throw new UserError(`${path.join(folder.path, name)} cannot be read: ${reason}. Fix it and try again.`);
  }
}
