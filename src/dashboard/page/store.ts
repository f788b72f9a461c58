// The little that the page remembers outside any one view.
import { useEffect, useState } from 'preact/hooks';

export function createStore<T>(value: T) {
  const listeners = new Set<(value: T) => void>();
  return {
    set(next: T) {
      value = next;
      for (const listener of listeners) listener(next);
    },
    use(): T {
      const [seen, setSeen] = useState(value);
      useEffect(() => {
        setSeen(value);
        listeners.add(setSeen);
        return () => void listeners.delete(setSeen);
      }, []);
      return seen;
    },
  };
}

/** What an action did, for when its form has left the page by then. */
export const toast = createStore<{ text: string; bad?: boolean } | undefined>(undefined);
export const connection = createStore<'ok' | 'lost' | 'locked'>('ok');
export const visible = createStore(!document.hidden);
document.addEventListener('visibilitychange', () => visible.set(!document.hidden));

const drafts = new Map<string, unknown>();

/** Form state that outlives its form, so that neither a refresh nor a look at another view loses what was typed. */
export function useDraft<T>(key: string, blank: T): [T, (value: T) => void] {
  const [, setEdits] = useState(0);
  const set = (value: T) => {
    drafts.set(key, value);
    setEdits((edits) => edits + 1);
  };
  return [(drafts.get(key) as T | undefined) ?? blank, set];
}

const kept = new Map<string, ReturnType<typeof createStore<unknown>>>();

function readKept(key: string): unknown {
  try {
    return JSON.parse(localStorage.getItem(key) ?? 'null');
  } catch {
    return null;
  }
}

addEventListener('storage', ({ key }) => key && kept.get(key)?.set(readKept(key)));

/** State that also outlives a reload, and is the same in every tab. Null forgets it. */
export function useKept<T>(key: string, blank: T): [T, (value: T | null) => void] {
  if (!kept.has(key)) kept.set(key, createStore(readKept(key)));
  const store = kept.get(key)!;
  const set = (value: T | null) => {
    store.set(value);
    try {
      if (value === null) localStorage.removeItem(key);
      else localStorage.setItem(key, JSON.stringify(value));
    } catch {
      // The browser stores nothing, so it lasts only as long as the page.
    }
  };
  return [(store.use() as T | null) ?? blank, set];
}
