import fs from 'node:fs';
import path from 'node:path';
import { EXIT, UserError } from '../base/errors.ts';
import { readTail } from '../base/files.ts';
import { LineFollower } from '../base/follow.ts';
import { shellQuote } from '../base/text.ts';
import { lockHolder, type Release, tryLock, withLockSync } from '../process/lock.ts';
import { type Attempt, type EventBody, FORMAT_VERSION, type SessionEvent, type Workspace } from './events.ts';
import { applyEvent } from './fold.ts';
import { emptyState, type SessionState } from './state.ts';

export const FILES = {
  overview: '_overview.md',
  questions: '_qa.md',
  signal: '_signal.json',
  events: '_events.jsonl',
  proof: '_proof.md',
  logs: '_logs',
  history: '_history',
  workerLock: '.worker.lock',
  editLock: '.edit.lock',
} as const;

type Listener = (event: SessionEvent) => void;

/** `auth` for `26-01-08-auth`. */
export const bareName = (folder: string) => folder.replace(/^\d\d-\d\d-\d\d-(?=.)/, '');

/** Undefined for a line that a crash or a full disk cut short. */
function parseEvent(line: string, file: string): SessionEvent | undefined {
  let event: Partial<SessionEvent> | null;
  try {
    event = JSON.parse(line) as Partial<SessionEvent> | null;
  } catch {
    return undefined;
  }
  if ((event?.v ?? 0) > FORMAT_VERSION) {
    throw new UserError(`${file} was written by a newer samocode. Upgrade to open this session.`);
  }
  return event?.v && event.type && event.at ? (event as SessionEvent) : undefined;
}

/** A session folder, and the state that its events add up to. Any number of processes may have it open. */
export class Session {
  readonly dir: string;
  /** The folder's name. */
  readonly id: string;
  readonly name: string;
  readonly state: SessionState = emptyState();
  readonly #follower: LineFollower;
  readonly #listeners = new Set<Listener>();
  readonly #unread: SessionEvent[] = [];

  /** `listener` also hears the events that are already there. */
  constructor(dir: string, listener?: Listener) {
    this.dir = dir;
    this.id = path.basename(dir);
    this.name = bareName(this.id);
    this.#follower = new LineFollower(this.file('events'), { maxLineBytes: Infinity });
    if (listener) this.on(listener);
    this.refresh();
  }

  file(name: keyof typeof FILES, ...inside: string[]): string {
    return path.join(this.dir, FILES[name], ...inside);
  }

  /** Takes in what any process has appended since the last call. */
  refresh(): SessionState {
    this.#follower.read((line) => {
      const event = parseEvent(line, this.file('events'));
      if (event) this.#unread.push(event);
    });
    for (let event; (event = this.#unread.shift());) {
      applyEvent(this.state, event);
      for (const listener of this.#listeners) listener(event);
    }
    return this.state;
  }

  /** One append, which the file system keeps whole against other writers. */
  record(body: EventBody): void {
    const file = this.file('events');
    const torn = !['', '\n'].includes(readTail(file, 1));
    fs.appendFileSync(
      file,
      `${torn ? '\n' : ''}${JSON.stringify({ v: FORMAT_VERSION, at: new Date().toISOString(), ...body })}\n`,
    );
    this.refresh();
  }

  warn(text: string): void {
    this.record({ type: 'warning', text });
  }

  /** Listeners hear each event once it is part of the state. Returns the way to stop. */
  on(listener: Listener): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Runs a read-modify-write of the folder's files with no other samocode process in between. */
  edit<T>(action: () => T): T {
    return withLockSync(this.file('editLock'), action);
  }

  workerPid(): number | undefined {
    return lockHolder(this.file('workerLock'));
  }

  /** Becomes the session's one worker, or throws. */
  lock(): Release {
    const release = tryLock(this.file('workerLock'));
    if (!release) {
      const pid = this.workerPid();
      const advice = `Follow it with samocode wait ${shellQuote(this.name)}, or end it with samocode stop ${shellQuote(this.name)}.`;
      throw new UserError(
        `${this.name} already has a worker running${pid ? ` (pid ${pid})` : ''}. ${advice}`,
        EXIT.busy,
      );
    }
    this.refresh();
    return release;
  }
}

/** A session that has somewhere to work. A folder made by hand has none until it is adopted. */
export type WorkspaceSession = Session & { readonly state: { workspace: Workspace } };

export const hasWorkspace = (session: Session): session is WorkspaceSession => session.state.workspace !== undefined;

/** For a session whose workspace has just been recorded. */
export function withWorkspace(session: Session): WorkspaceSession {
  if (!hasWorkspace(session)) throw new Error(`${session.dir} has no workspace.`);
  return session;
}

/** The file that holds an attempt's output, relative to the session folder. */
export const streamPath = ({ log }: Pick<Attempt, 'log'>) => path.join(FILES.logs, `${log}.jsonl`);

export function readEvents(dir: string): { session: Session; events: SessionEvent[] } {
  const events: SessionEvent[] = [];
  return { session: new Session(dir, (event) => events.push(event)), events };
}
