import { once } from 'node:events';
import path from 'node:path';
import { LineFollower } from '../base/follow.ts';
import { plain } from '../base/text.ts';
import { sleep } from '../base/wait.ts';
import { PROVIDERS } from '../providers/index.ts';
import type { Attempt, SessionEvent } from '../session/events.ts';
import { Session, streamPath } from '../session/session.ts';
import { eventLines } from './event-lines.ts';
import { isTerminal, say, sayJson } from './output.ts';
import { findTarget, type SessionFlags } from './target.ts';

const BYTES_PER_TURN = 1024 * 1024;

/** Returns a function that prints what is new in an attempt's stream. */
function streamPrinter(session: Session, attempt: Attempt, raw: boolean): () => Promise<void> {
  const follower = new LineFollower(path.join(session.dir, streamPath(attempt)), raw ? { maxLineBytes: 2 ** 28 } : {});
  const reader = PROVIDERS[attempt.provider].reader();
  let last: string | undefined;
  const print = (line: string) => {
    if (raw) return void process.stdout.write(`${isTerminal() ? plain(line) : line}\n`);
    const { action } = reader.line(line);
    if (action && action !== last) say(`    ${action}`, 'dim');
    last = action ?? last;
  };
  return async () => {
    while (follower.read(print, BYTES_PER_TURN)) {
      if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain');
    }
  };
}

/** Every iteration's outcome, and the agent's actions in the last attempt and any that follow. */
export async function logs(
  name: string | undefined,
  flags: SessionFlags & { follow?: boolean; raw?: boolean; all?: boolean },
): Promise<void> {
  // As in `samocode logs -f | head`.
  process.stdout.once('error', () => process.exit(0));
  const queue: SessionEvent[] = [];
  const session = new Session(findTarget(name, flags).session.dir, (event) => queue.push(event));
  const old = new Set(flags.all ? [] : queue.filter((event) => event.type === 'attempt.started').slice(0, -1));
  if (!session.state.lastAttempt && !flags.json && !flags.raw) say(`${session.name} has not launched an agent yet.`);
  let printStream: (() => Promise<void>) | undefined;

  for (let running = true; running;) {
    running = Boolean(flags.follow && session.workerPid());
    session.refresh();
    for (const event of queue.splice(0)) {
      await printStream?.();
      if (flags.json) sayJson(event);
      else if (!flags.raw) for (const { text, style } of eventLines(event, true)) say(text, style);
      if (event.type === 'attempt.started' && !flags.json && !old.has(event)) {
        printStream = streamPrinter(session, event, Boolean(flags.raw));
      }
    }
    await printStream?.();
    if (running) await sleep(250);
  }
}
