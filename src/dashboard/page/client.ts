import { useEffect, useRef, useState } from 'preact/hooks';
import { errorMessage } from '../../base/errors.ts';
import type { SessionRef } from '../api.ts';
import { connection, toast, visible } from './store.ts';

export const LOST = 'samocode serve is not answering.';

export const sessionApi = ({ project, id }: SessionRef, rest = '') =>
  `/api/sessions/${project}/${encodeURIComponent(id)}${rest}`;

class Refusal extends Error {
  readonly status: number;

  constructor(message: string, status: number) {
    super(message);
    this.status = status;
  }
}

async function request(url: string, init: RequestInit): Promise<Response> {
  const response = await fetch(url, init).catch((error: unknown) => {
    if (init.signal?.aborted) throw error;
    connection.set('lost');
    throw new Refusal(LOST, 0);
  });
  connection.set(response.status === 401 ? 'locked' : 'ok');
  if (response.ok || response.status === 304) return response;
  const body = (await response.json().catch(() => ({}))) as { error?: string };
  throw new Refusal(body.error ?? `The server answered ${response.status}.`, response.status);
}

export const post = (url: string, body: unknown) =>
  request(url, { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(body) });

export const projectApi = (project: string, rest: string) => `/api/projects/${project}${rest}`;

const pollers = new Set<() => void>();

export interface Loaded<T> {
  data?: T;
  error?: string;
}

/** Asks now, every `everyMs` while the page is on screen, and after each action. `hiddenMs` keeps asking off screen. */
export function usePoll<T>(url: string, everyMs = Infinity, hiddenMs = Infinity): Loaded<T> {
  const [loaded, setLoaded] = useState<Loaded<T> & { url?: string }>({});
  const last = useRef({ url: '', tag: '' });
  const pauseMs = visible.use() ? everyMs : hiddenMs;

  useEffect(() => {
    let timer: number | undefined;
    let current = new AbortController();
    async function ask(signal: AbortSignal) {
      try {
        const headers = last.current.url === url ? { 'If-None-Match': last.current.tag } : undefined;
        const response = await request(url, { signal, headers });
        if (response.status !== 304) {
          const data = (await response.json()) as T;
          last.current = { url, tag: response.headers.get('ETag') ?? '' };
          setLoaded({ url, data });
        }
      } catch (error) {
        if (signal.aborted) return;
        last.current = { url: '', tag: '' };
        // What was last seen stays on screen while the server is away; the banner says so.
        const away = !(error instanceof Refusal) || [0, 401].includes(error.status);
        setLoaded((old) => (away && old.url === url && 'data' in old ? old : { url, error: errorMessage(error) }));
      }
      if (Number.isFinite(pauseMs) && !signal.aborted) timer = window.setTimeout(poll, pauseMs);
    }
    const stop = () => {
      clearTimeout(timer);
      current.abort();
    };
    const poll = () => {
      stop();
      void ask((current = new AbortController()).signal);
    };
    poll();
    pollers.add(poll);
    return () => {
      stop();
      pollers.delete(poll);
    };
  }, [url, pauseMs]);

  return loaded.url === url ? loaded : {};
}

/** Runs one action at a time. The text that it resolves with is announced. */
export function useAction() {
  const [state, setState] = useState<{ busy: boolean; error?: string }>({ busy: false });
  const running = useRef(false);
  async function perform(action: () => Promise<string | void>) {
    running.current = true;
    setState({ busy: true });
    try {
      const text = await action();
      if (text) toast.set({ text });
      setState({ busy: false });
    } catch (error) {
      // After a conflict the form is about to go, and its message would go with it.
      const conflict = error instanceof Refusal && error.status === 409;
      if (conflict) toast.set({ text: error.message, bad: true });
      setState({ busy: false, error: conflict ? undefined : errorMessage(error) });
    }
    running.current = false;
    for (const poll of pollers) poll();
  }
  return { ...state, run: (action: () => Promise<string | void>) => void (running.current || perform(action)) };
}
