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
import { listProjects } from './catalog.ts';
import { guard } from './guard.ts';
import { backlogsOf, choices, listSessions, overviewOf } from './home.ts';
import { jsonIfChanged } from './http.ts';
import { projectRoutes } from './project-routes.ts';
import { sessionRoutes } from './session-routes.ts';
import { MAX_TASK_BYTES } from './task.ts';

const PAGE_FOLDER = path.join(PACKAGE_ROOT, 'dist/page');
const TYPES: Record<string, string> = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
};
const TAKES_ATTACHMENTS = /^\/api\/projects\/\w+\/(sessions|backlog)$/;

const limitTo = (maxSize: number, error: string) => bodyLimit({ maxSize, onError: (c) => c.json({ error }, 413) });
const [limitTask, limitOthers] = [
  limitTo(MAX_TASK_BYTES, 'The limit is 50 MB of attachments.'),
  limitTo(MAX_FILE_BYTES, 'The limit is 10 MB.'),
];

interface AppOptions {
  port: number;
  token: string;
  signal: AbortSignal;
}

function sendError(error: Error, c: Context): Response {
  if (error instanceof HTTPException) return c.json({ error: error.message }, error.status);
  const known = asUserError(error);
  if (known) return c.json({ error: plain(known.message) }, known.exitCode === EXIT.busy ? 409 : 400);
  console.error(error);
  return c.json({ error: `Something went wrong in samocode: ${error.message}` }, 500);
}

export function createListener({ port, token, signal }: AppOptions): RequestListener {
  const app = new Hono()
    .onError(sendError)
    .notFound((c) => c.json({ error: 'There is nothing at this address.' }, 404))
    .use(guard({ port, token }))
    .post('*', (c, next) => (TAKES_ATTACHMENTS.test(c.req.path) ? limitTask : limitOthers)(c, next))
    .get('/api/sessions', (c) => c.json(listSessions(listProjects())))
    .get('/api/overview', (c) => jsonIfChanged(c, overviewOf(listProjects())))
    .get('/api/backlog', (c) => jsonIfChanged(c, backlogsOf(listProjects())))
    .get('/api/choices', (c) => jsonIfChanged(c, choices()))
    .route('/api/sessions/:project/:id', sessionRoutes(signal))
    .route('/api/projects/:project', projectRoutes(signal));
  for (const name of fs.readdirSync(PAGE_FOLDER)) {
    const text = fs.readFileSync(path.join(PAGE_FOLDER, name), 'utf8');
    const headers = { 'Content-Type': `${TYPES[path.extname(name)]}; charset=utf-8` };
    app.get(name === 'index.html' ? '/' : `/${name}`, (c) => c.body(text, 200, headers));
  }
  // Telegram's client shares this process, and needs the real `Response`.
  const listener = getRequestListener(app.fetch, { overrideGlobalObjects: false });
  return (request, response) => void listener(request, response);
}
