import path from 'node:path';
import { asUserError } from '../base/errors.ts';
import { fileStamp, stat } from '../base/files.ts';
import { FILES, Session } from '../session/session.ts';
import { sessionStatus, type Status } from '../session/status.ts';
import { candidateFolders, isSessionFolder } from './find.ts';

export interface Entry {
  session: Session;
  status: Status;
}

interface Known extends Entry {
  stamp: string;
  /** Tells the folder from a later one of the same name. */
  identity: string;
  lookedAt: number;
}

/** Changes whenever something happens in the session, apart from its worker's death. */
export const sessionStamp = (dir: string) =>
  [FILES.events, FILES.questions, FILES.overview].map((name) => fileStamp(path.join(dir, name))).join();

function identityOf(dir: string): string {
  const stats = stat(dir);
  return `${stats?.ino}:${stats?.birthtimeMs}`;
}

const sameWorker = ({ session, status }: Entry) => !status.workerPid || status.workerPid === session.workerPid();

/** The sessions in a folder, for a process that asks again and again. Only what has changed is read again. */
export class Roster {
  readonly #folder: string;
  #known = new Map<string, Known>();

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** Oldest first. A finished session is not even looked at if that was done in the last `doneAgeMs`. */
  entries(doneAgeMs = 0): Entry[] {
    const now = performance.now();
    const current = new Map<string, Known>();
    for (const name of candidateFolders(this.#folder)) {
      const known = this.#known.get(name);
      const rests = known?.status.state === 'done' && known.session.state.done && now - known.lookedAt < doneAgeMs;
      const entry = rests ? known : this.#look(name, now);
      if (entry) current.set(name, entry);
    }
    this.#known = current;
    return [...current.values()];
  }

  /** Undefined for a folder that is no session or cannot be read. */
  #look(name: string, lookedAt: number): Known | undefined {
    const dir = path.join(this.#folder, name);
    const known = this.#known.get(name);
    try {
      const stamp = sessionStamp(dir);
      if (known?.stamp === stamp && sameWorker(known)) return { ...known, lookedAt };
      if (!isSessionFolder(dir)) return undefined;
      const identity = identityOf(dir);
      const session = known?.identity === identity ? known.session : new Session(dir);
      return { session, status: sessionStatus(session), stamp, identity, lookedAt };
    } catch (error) {
      if (asUserError(error)) return undefined;
      throw error;
    }
  }
}

const rosters = new Map<string, Roster>();

/** One for each folder, so that the supervisor and the dashboard do not both read and hold every session. */
export function rosterOf(folder: string): Roster {
  if (!rosters.has(folder)) rosters.set(folder, new Roster(folder));
  return rosters.get(folder)!;
}
