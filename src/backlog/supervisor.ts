import { errorMessage } from '../base/errors.ts';
import { sleep } from '../base/wait.ts';
import { readTelegramSettings, type TelegramSettings } from '../config/settings.ts';
import { Sources } from '../config/sources.ts';
import { tryLock } from '../process/lock.ts';
import { type KnownProject, knownProjects } from '../session/registry.ts';
import type { Session } from '../session/session.ts';
import type { Stop } from '../session/events.ts';
import { shellQuote } from '../base/text.ts';
import { Channel } from '../telegram/channel.ts';
import type { Message } from '../telegram/compose.ts';
import { stopMessages } from '../telegram/messages.ts';
import { backlogLock, Dispatcher, type DispatchOptions } from './dispatcher.ts';
import { itemFiles } from './items.ts';
import { LimitHold } from './throttle.ts';

// Quick while a backlog is under way, so that a free slot is soon filled.
const [BUSY_TICK_MS, IDLE_TICK_MS] = [100, 1000];

type Options = Pick<DispatchOptions, 'parallel' | 'signal' | 'tell'>;

/** Telegram for a process that looks after sessions. It does nothing if Telegram is not set up. */
export function openChannel(settings: TelegramSettings, tell: Options['tell']) {
  const channel = settings.token && settings.chatId ? new Channel(settings, tell) : undefined;
  const send = (messages: Message[]) => channel?.send(messages);
  return {
    send,
    caughtUp: channel?.caughtUp,
    onGiveUp: (session: Session, stop: Stop) =>
      send(stopMessages(session, stop, `samocode run --session ${shellQuote(session.dir)}`)),
    close: async () => channel?.close(),
  };
}

/** Works through a backlog until nothing more can start. Call it with the backlog's lock held. */
export async function drain(
  dispatcher: Dispatcher,
  signal: AbortSignal,
  onTick: (rows: ReturnType<Dispatcher['dispatch']>['rows']) => void,
): Promise<void> {
  for (let active = true; active && !signal.aborted; await sleep(active ? BUSY_TICK_MS : 0, signal)) {
    const result = dispatcher.dispatch();
    onTick(result.rows);
    active = result.active;
  }
  await dispatcher.settle();
}

function tend(project: KnownProject, dispatcher: Dispatcher): boolean {
  const entries = dispatcher.board.entries();
  const hasBacklog = project.repo !== null && itemFiles(project.sessions).length > 0;
  let own = entries;
  // A `backlog run` holds the lock for as long as it lasts, and looks after the items' sessions meanwhile.
  const release = hasBacklog ? tryLock(backlogLock(project.sessions)) : undefined;
  try {
    if (hasBacklog && !release) own = entries.filter(({ session }) => !session.state.item);
    if (!release) return false;
    const { rows, active } = dispatcher.dispatch(entries);
    const items = new Set(rows.map(({ entry }) => entry?.session));
    own = entries.filter(({ session }) => !items.has(session));
    return active && rows.some(({ state }) => state === 'ready' || state === 'held');
  } finally {
    release?.();
    dispatcher.revive(own);
  }
}

/** `serve`'s loop over every known project: backlog, schedules, restarts and Telegram. Workers outlive it. */
export async function superviseProjects(options: Options): Promise<void> {
  const { signal, tell } = options;
  const channel = openChannel(readTelegramSettings(new Sources()), tell);
  const hold = new LimitHold();
  const dispatchers = new Map<string, Dispatcher>();
  const problems = new Map<string, string>();
  while (!signal.aborted) {
    let busy = false;
    for (const project of knownProjects()) {
      const key = JSON.stringify(project);
      if (!dispatchers.has(key))
        dispatchers.set(key, new Dispatcher(project, { ...options, mode: 'serve', hold, onGiveUp: channel.onGiveUp }));
      try {
        busy = tend(project, dispatchers.get(key)!) || busy;
        problems.delete(key);
      } catch (error) {
        // One project's bad item must not stop the others.
        if (problems.get(key) !== errorMessage(error)) tell(errorMessage(error));
        problems.set(key, errorMessage(error));
      }
    }
    await sleep(busy ? BUSY_TICK_MS : IDLE_TICK_MS, signal);
  }
  await Promise.all([channel.close(), ...[...dispatchers.values()].map((dispatcher) => dispatcher.settle())]);
}
