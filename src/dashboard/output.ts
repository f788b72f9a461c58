// The agent's output as a sequence of events, each with an id that a later call can resume from.
import { stat } from '../base/files.ts';
import { LineFollower } from '../base/follow.ts';
import { sleep } from '../base/wait.ts';
import { PROVIDERS } from '../providers/index.ts';
import type { Attempt } from '../session/events.ts';
import { Session, streamPath } from '../session/session.ts';
import type { OutputEvent } from './api.ts';
import { fileInSession } from './session-files.ts';

const TAIL_BYTES = 1024 * 1024;
/** A reader that is further behind than this jumps to the tail. */
const MAX_LAG_BYTES = 16 * TAIL_BYTES;
const BYTES_PER_TURN = 256 * 1024;
const MAX_LINES_PER_EVENT = 2000;
const POLL_MS = 200;

export interface OutputOptions {
  /** The id of the last event that was seen. */
  after?: string;
  /** One attempt's index. Without it: the latest attempt and all that follow. */
  only?: number;
  signal: AbortSignal;
}

export interface Numbered {
  /** `attempt:offset`. */
  id: string;
  event: OutputEvent;
}

/** One attempt's stream, read a bounded piece at a time. */
class AttemptLog {
  readonly #file: string;
  readonly #reader;
  #follower: LineFollower;
  #midLine = false;
  #lastAction: string | undefined;

  constructor(file: string, { provider }: Attempt, offset: number) {
    this.#file = file;
    this.#reader = (PROVIDERS[provider] ?? PROVIDERS.command).reader();
    this.#follower = new LineFollower(file, { offset });
  }

  get offset(): number {
    return this.#follower.offset;
  }

  /** Returns whether it skipped anything. */
  skipIfBehind(maxBytes: number): boolean {
    const size = stat(this.#file)?.size ?? 0;
    if (size - this.offset <= maxBytes) return false;
    this.#follower = new LineFollower(this.#file, { offset: size - TAIL_BYTES });
    return (this.#midLine = true);
  }

  /** Undefined if there is nothing new. */
  read(writerGone: boolean): string[] | undefined {
    const lines: string[] = [];
    const onLine = (line: string) => {
      const action = this.#midLine ? undefined : this.#reader.line(line).action;
      this.#midLine = false;
      if (action && action !== this.#lastAction) lines.push((this.#lastAction = action));
    };
    if (this.#follower.read(onLine, BYTES_PER_TURN)) return lines;
    if (writerGone) this.#follower.flush(onLine);
    return lines.length ? lines : undefined;
  }
}

/** Reads only when the consumer asks for the next event, so a slow one holds nothing but an offset. */
export async function* followOutput(dir: string, { after, only, signal }: OutputOptions): AsyncGenerator<Numbered> {
  const attempts: Attempt[] = [];
  const session = new Session(dir, (event) => event.type === 'attempt.started' && attempts.push(event));
  const isOver = (index: number) => index < attempts.length - 1 || !session.state.attempt;
  const pause = async (ms: number) => {
    await sleep(ms, signal);
    session.refresh();
  };

  async function* attemptOutput(index: number, resumeAt: number | undefined): AsyncGenerator<Numbered> {
    const attempt = attempts[index]!;
    const { iteration, phase, provider, model } = attempt;
    if (resumeAt === undefined) {
      yield { id: `${index}:0`, event: { kind: 'attempt', iteration, phase, provider, model } };
    }
    let log: AttemptLog | undefined;
    let maxLag = resumeAt ? MAX_LAG_BYTES : TAIL_BYTES;
    while (!signal.aborted) {
      const over = isOver(index);
      // Looked up each time: the file appears a moment after the event, and could be swapped for a link.
      const file = fileInSession(dir, streamPath(attempt));
      log = file === undefined ? undefined : (log ?? new AttemptLog(file, attempt, resumeAt ?? 0));
      const gap = log?.skipIfBehind(maxLag);
      const lines = log?.read(over);
      const id = `${index}:${log?.offset}`;
      if (log) maxLag = MAX_LAG_BYTES;
      if (gap || (lines && lines.length > MAX_LINES_PER_EVENT)) yield { id, event: { kind: 'gap' } };
      if (lines?.length) yield { id, event: { kind: 'lines', lines: lines.slice(-MAX_LINES_PER_EVENT) } };
      if (!lines && over) return;
      await pause(lines ? 0 : POLL_MS);
    }
  }

  const [seenIndex = Infinity, seenOffset] =
    /^(\d{1,9}):(\d{1,15})$/
      .exec(after ?? '')
      ?.slice(1)
      .map(Number) ?? [];
  const first = only ?? (seenIndex < attempts.length ? seenIndex : Math.max(0, attempts.length - 1));
  if (only !== undefined) {
    if (only < attempts.length) yield* attemptOutput(only, only === seenIndex ? seenOffset : undefined);
    yield { id: `${only}:0`, event: { kind: 'end' } };
    return;
  }
  for (let index = first; !signal.aborted;) {
    if (index < attempts.length) {
      yield* attemptOutput(index, index === seenIndex && index === first ? seenOffset : undefined);
      index++;
    } else await pause(POLL_MS);
  }
}
