// The documents as they stood after each iteration, stored by content in `_history/`, for `fork` and for seeing progress.
import fs from 'node:fs';
import path from 'node:path';
import { MAX_FILE_BYTES, stat, writeAtomic } from '../base/files.ts';
import { shortHash } from '../base/hash.ts';
import { FILES, type Session } from './session.ts';

const NOT_DOCUMENTS = new Set<string>([
  FILES.signal,
  FILES.events,
  FILES.proof,
  FILES.logs,
  FILES.history,
  'node_modules',
]);
const MAX_DEPTH = 2;

export function documentPaths(root: string, folder = '', depth = 0): string[] {
  return fs.readdirSync(path.join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    if (entry.name.startsWith('.') || NOT_DOCUMENTS.has(entry.name)) return [];
    const name = folder + entry.name;
    if (entry.isDirectory()) return depth < MAX_DEPTH ? documentPaths(root, `${name}/`, depth + 1) : [];
    return entry.isFile() ? [name] : [];
  });
}

export class History {
  readonly #session: Session;
  readonly #known = new Map<string, { stamp: string; id: string }>();

  constructor(session: Session) {
    this.#session = session;
  }

  /** Stores what is new, and returns each document's id by name. */
  snapshot(): Record<string, string> {
    const ids: Record<string, string> = {};
    for (const name of documentPaths(this.#session.dir)) {
      const file = path.join(this.#session.dir, name);
      const stats = stat(file);
      if (!stats || stats.size > MAX_FILE_BYTES) continue;
      const stamp = `${stats.ino}:${stats.size}:${stats.ctimeMs}`;
      if (this.#known.get(name)?.stamp !== stamp) {
        this.#known.set(name, { stamp, id: this.#store(fs.readFileSync(file)) });
      }
      ids[name] = this.#known.get(name)!.id;
    }
    return ids;
  }

  #store(content: Buffer): string {
    const id = shortHash(content, 24);
    const file = this.#session.file('history', id);
    if (!fs.existsSync(file)) writeAtomic(file, content);
    return id;
  }
}

export function documentChanges(
  before: Record<string, string>,
  after: Record<string, string>,
): Record<string, string | null> {
  const names = [...new Set([...Object.keys(before), ...Object.keys(after)])];
  return Object.fromEntries(
    names.filter((name) => before[name] !== after[name]).map((name) => [name, after[name] ?? null]),
  );
}
