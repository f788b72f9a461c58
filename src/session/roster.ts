import path from 'node:path';
import { asUserError } from '../base/errors.ts';
import { fileStamp } from '../base/files.ts';
import { candidateFolders, isSessionFolder } from './find.ts';
import { FILES, Session } from './session.ts';
import { sessionStatus, type Status } from './status.ts';

export interface Entry {
  session: Session;
  status: Status;
}

const stampOf = (dir: string) =>
  [FILES.events, FILES.questions, FILES.overview].map((name) => fileStamp(path.join(dir, name))).join();

/** The sessions in a folder, for a process that asks again and again. Only what has changed is read again. */
export class Roster {
  readonly #folder: string;
  #known = new Map<string, Entry & { stamp: string; lookedAt: number }>();

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** Oldest first. A finished session is not even looked at if that was done in the last `doneAgeMs`. */
  entries(doneAgeMs = 0): Entry[] {
    const now = performance.now();
    const current = new Map<string, Entry & { stamp: string; lookedAt: number }>();
    for (const name of candidateFolders(this.#folder)) {
      const known = this.#known.get(name);
      const entry = known?.status.state === 'done' && now - known.lookedAt < doneAgeMs ? known : this.#look(name, now);
      if (entry) current.set(name, entry);
    }
    this.#known = current;
    return [...current.values()];
  }

  #look(name: string, lookedAt: number) {
    const dir = path.join(this.#folder, name);
    const known = this.#known.get(name);
    const stamp = stampOf(dir);
    // A worker can die without touching a file.
    if (known?.stamp === stamp && known.status.workerPid === (known.status.workerPid && known.session.workerPid()))
      return { ...known, lookedAt };
    try {
      const session = known?.session ?? (isSessionFolder(dir) ? new Session(dir) : undefined);
      return session && { session, status: sessionStatus(session), stamp, lookedAt };
    } catch (error) {
      if (asUserError(error)) return undefined;
      throw error;
    }
  }
}
