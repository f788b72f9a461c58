// `samocode serve` in a throwaway project, and a client for it.
import http from 'node:http';
import { onTestFinished } from 'vitest';
import type { Detail, ListedSession, OutputEvent } from '../../src/dashboard/api.ts';
import { type Project, until } from '../support/project.ts';

interface Sent {
  method?: string;
  headers?: Record<string, string>;
  body?: string;
}

/** What the stand-in agent streams when it says something. */
export const says = (text: string) => ({ type: 'assistant', message: { content: [{ type: 'text', text }] } });

export async function serve(p: Pick<Project, 'start' | 'root'>, { port = '0', cwd = p.root } = {}) {
  const process = p.start(['serve', '--port', port], { cwd });
  const url = new URL((await until('the URL', () => /http:\/\/127\S+(?=\n)/.exec(process.out)))[0]);
  const bearer = { authorization: `Bearer ${url.searchParams.get('token')}` };

  // Not `fetch`, which tidies the path and refuses to set Host.
  const open = (target: string, { method, headers = bearer, body }: Sent = {}) =>
    new Promise<http.IncomingMessage>((resolve, reject) => {
      const options = { host: url.hostname, port: url.port, path: target, method, headers, agent: false };
      http.request(options, resolve).on('error', reject).end(body);
    });

  async function send(target: string, sent?: Sent) {
    const response = await open(target, sent);
    const text = Buffer.concat(await response.toArray()).toString();
    return { status: response.statusCode, headers: response.headers, text };
  }

  const get = async <T>(target: string) => JSON.parse((await send(target)).text) as T;
  const post = (target: string, body: unknown, headers: Record<string, string> = {}) =>
    send(target, {
      method: 'POST',
      headers: { ...bearer, 'content-type': 'application/json', ...headers },
      body: JSON.stringify(body),
    });

  async function session(name = 'task') {
    const { project, id } = await until(`the session ${name}`, async () =>
      (await get<ListedSession[]>('/api/sessions')).find((found) => found.session === name),
    );
    const api = `/api/sessions/${project}/${id}`;
    return { project, api, page: `${url.href}#/session/${project}/${id}`, detail: () => get<Detail>(api) };
  }

  /** Collects server-sent events until the test ends or `close` is called. */
  async function listen(target: string, lastEventId?: string) {
    const response = await open(target, {
      headers: { ...bearer, ...(lastEventId && { 'last-event-id': lastEventId }) },
    });
    const events: (OutputEvent & { id: string })[] = [];
    let rest = '';
    response.setEncoding('utf8').on('error', () => {});
    response.on('data', (text: string) => {
      const blocks = (rest + text).split('\n\n');
      rest = blocks.pop()!;
      for (const block of blocks) {
        const [data, id] = [/^data: (.*)/m, /^id: (.*)/m].map((field) => field.exec(block)?.[1]);
        if (data) events.push({ ...JSON.parse(data), id });
      }
    });
    const close = () => void response.destroy();
    onTestFinished(close);
    return { events, close, lines: () => events.flatMap((event) => (event.kind === 'lines' ? event.lines : [])) };
  }

  return { process, url, bearer, send, get, post, session, listen };
}
