// During a trip there are two event logs with a common beginning. Each side appends copies of the other's own events,
// numbered, so a log says how far it has got and neither is ever rewritten.
import type { SessionEvent } from '../session/events.ts';
import { readEvents } from '../session/session.ts';

const FROM_PERSON = new Set<SessionEvent['type']>([
  'note.added',
  'question.answered',
  'check.waived',
  'stop.requested',
]);

export function parseLog(bytes: Buffer | undefined): SessionEvent[] {
  return (bytes?.toString() ?? '').split('\n').flatMap((line) => {
    try {
      return [JSON.parse(line) as SessionEvent];
    } catch {
      return [];
    }
  });
}

export const logBytes = (events: SessionEvent[]) =>
  Buffer.from(events.map((event) => `${JSON.stringify(event)}\n`).join(''));

/** A log's part in its latest trip. */
export function tripIn(log: SessionEvent[]) {
  const start = log.findLastIndex(({ type }) => type === 'handed.over') + 1;
  const own = log.slice(start).filter(({ copy }) => !copy);
  return {
    log,
    /** Up to the hand-over. */
    common: log.slice(0, start),
    own,
    said: own.filter(({ type }) => FROM_PERSON.has(type)),
    /** How many of the other side's events it had taken in, among its first `length`. */
    taken: (length = log.length) => log.slice(start, length).findLast(({ copy }) => copy)?.copy ?? 0,
  };
}

export const tripOf = (dir: string) => tripIn(readEvents(dir).events);

/** Those of the other side's events that a log with `taken` of them lacks, marked as copies. */
export const copiesOf = (theirs: SessionEvent[], taken: number): SessionEvent[] =>
  theirs.map((event, index) => ({ ...event, copy: index + 1 })).slice(taken);
