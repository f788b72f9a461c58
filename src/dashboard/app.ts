import fs from 'node:fs';
import type { RequestListener } from 'node:http';
import path from 'node:path';
import { getRequestListener } from '@hono/node-server';
import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { HTTPException } from 'hono/http-exception';
import { asUserError, EXIT } from '../base/errors.ts';
import { MAX_FILE_BYTES } from '../base/files.ts';
import { PACKAGE_ROOT } from '../base/paths.ts';
import { plain } from '../base/text.ts';
import type { BacklogPort } from './backlog-port.ts';
import { listProjects } from './catalog.ts';
import { guard } from './guard.ts';
import { jsonIfChanged } from './http.ts';
import { backlogsOf, choices, listSessions, overviewOf } from './overview.ts';
import { projectRoutes } from './project-routes.ts';
import { sessionRoutes } from './session-routes.ts';

const ASSETS = [
  ['/', 'index.html', 'text/html'],
  ['/app.js', 'app.js', 'text/javascript'],
  ['/style.css', 'style.css', 'text/css'],
  ['/icon.svg', 'icon.svg', 'image/svg+xml'],
] as const;

interface AppOptions {
  port: number;
  token: string;
  backlog: BacklogPort;
  signal: AbortSignal;
}

function sendError(error: Error, c: Context): Response {
  if (error instanceof HTTPException) return c.json({ error: error.message }, error.status);
  const known = asUserError(error);
  if (known) return c.json({ error: plain(known.message) }, known.exitCode === EXIT.busy ? 409 : 400);
  console.error(error);
  return c.json({ error: `Something went wrong in samocode: ${error.message}` }, 500);
}

export function createListener({ port, token, backlog, signal }: AppOptions): RequestListener {
  const app = new Hono()
    .onError(sendError)
    .notFound((c) => c.json({ error: 'There is nothing at this address.' }, 404))
    .use(guard({ port, token }))
    .post('*', bodyLimit({ maxSize: MAX_FILE_BYTES, onError: (c) => c.json({ error: 'The limit is 10 MB.' }, 413) }))
    .get('/api/sessions', (c) => c.json(listSessions(listProjects())))
    .get('/api/overview', (c) => jsonIfChanged(c, overviewOf(listProjects())))
    .get('/api/backlog', (c) => jsonIfChanged(c, backlogsOf(listProjects(), backlog)))
    .get('/api/choices', (c) => jsonIfChanged(c, choices()))
    .route('/api/sessions/:project/:id', sessionRoutes(signal))
    .route('/api/projects/:project', projectRoutes(backlog));
  for (const [route, name, type] of ASSETS) {
    const text = fs.readFileSync(path.join(PACKAGE_ROOT, 'dist/page', name), 'utf8');
    app.get(route, (c) => c.body(text, 200, { 'Content-Type': `${type}; charset=utf-8` }));
  }
  // Telegram's client shares this process, and needs the real `Response`.
  const listener = getRequestListener(app.fetch, { overrideGlobalObjects: false });
  return (request, response) => void listener(request, response);
}
