import fs from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';

/** Resolves early, and never rejects, when the signal aborts. */
export const sleep = (ms: number, signal?: AbortSignal) => delay(ms, undefined, { signal }).catch(() => undefined);

/** Follows the wall clock: timers stand still while a laptop sleeps, so one long timer would wake late. */
export async function sleepUntil(time: number, signal?: AbortSignal): Promise<void> {
  while (Date.now() < time && !signal?.aborted) await sleep(Math.min(1000, time - Date.now()), signal);
}

/**
 * Calls back when something in the folder changes, and every second anyway, for file systems without change events.
 * Watching the folder rather than a file also catches editors that save by rename. Returns the way to stop.
 */
export function watchFolder(dir: string, onChange: () => void): () => void {
  const timer = setInterval(onChange, 1000);
  let watcher: fs.FSWatcher | undefined;
  try {
    watcher = fs.watch(dir, onChange).on('error', () => watcher?.close());
  } catch {
    // Out of watches, or not supported here: the timer is enough.
  }
  return () => {
    clearInterval(timer);
    watcher?.close();
  };
}

/** Resolves with the probe's first defined result, or with undefined once the signal aborts. */
export async function watchUntil<T>(
  dir: string,
  probe: () => T | undefined,
  signal?: AbortSignal,
): Promise<T | undefined> {
  let wake = () => {};
  const onChange = () => wake();
  const stop = watchFolder(dir, onChange);
  signal?.addEventListener('abort', onChange);
  try {
    for (;;) {
      const found = probe();
      if (found !== undefined || signal?.aborted) return found;
      await new Promise<void>((resolve) => (wake = resolve));
    }
  } finally {
    stop();
    signal?.removeEventListener('abort', onChange);
  }
}
