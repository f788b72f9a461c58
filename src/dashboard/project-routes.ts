// Everything under /api/projects/PROJECT.
import path from 'node:path';
import { type Context, Hono } from 'hono';
import * as z from 'zod';
import { compareSessions, standingRows } from '../actions/compare.ts';
import { unusedName } from '../actions/names.ts';
import { startInProject } from '../actions/start/background.ts';
import { deleteItem, editItem, readItemText } from '../backlog/edit-item.ts';
import { addItem, readItems, setPaused } from '../backlog/items.ts';
import { runItemNow } from '../backlog/start.ts';
import { UserError } from '../base/errors.ts';
import { slugify } from '../base/text.ts';
import { projectOf } from '../project/find.ts';
import type { KnownProject } from '../project/registry.ts';
import { withUploads } from '../session/attachments.ts';
import { Session } from '../session/session.ts';
import type { SessionRef } from './api.ts';
import { findProject, findSession } from './catalog.ts';
import { jsonIfChanged, Nothing, readBody } from './http.ts';
import { sendSteps } from './steps.ts';
import { optionsOf, Task } from './task.ts';

const Item = Task.extend({
  priority: z.number().optional(),
  after: z.array(z.string()).optional(),
  schedule: z.string().trim().optional(),
  ship: z.boolean().optional(),
  paused: z.boolean().optional(),
});
const Pause = z.strictObject({ paused: z.boolean() });
const Edit = z.strictObject({ text: z.string(), version: z.string() });
const Comparison = z.strictObject({
  ids: z
    .array(z.string())
    .transform((ids) => [...new Set(ids)])
    .refine((ids) => ids.length > 1, 'choose two sessions or more'),
});

function repoProject(c: Context): KnownProject & { repo: string } {
  const project = findProject(c.req.param('project') ?? '');
  if (!project.repo) throw new UserError(`${project.sessions} belongs to no repository. Use samocode run there.`);
  return { ...project, repo: project.repo };
}

async function startTask(c: Context): Promise<SessionRef> {
  const body = await readBody(c, Task);
  const project = repoProject(c);
  const session = body.name ? unusedName(project.sessions, body.name) : undefined;
  const request = { session, task: body.task, options: optionsOf(body) };
  const { dir } = await withUploads(body.attachments, (attach) => startInProject(project, { ...request, attach }));
  return { project: project.id, id: path.basename(dir) };
}

async function queueTask(c: Context): Promise<void> {
  const item = await readBody(c, Item);
  const { sessions } = repoProject(c);
  // One item that waits for an unknown one would hold up the whole backlog.
  const known = item.after?.length ? readItems(sessions).map(({ name }) => name) : [];
  const unknown = item.after?.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new UserError(`The backlog has no item "${unknown}" to come after.`);
  const name = item.name || slugify(item.task.split('\n', 1)[0]!, 40);
  await withUploads(item.attachments, (attach) => addItem(sessions, { ...item, name, attach }));
}

async function compare(c: Context, signal: AbortSignal): Promise<Response> {
  const { ids } = await readBody(c, Comparison);
  const sessions = ids.map((id) => new Session(findSession({ project: c.req.param('project') ?? '', id }).dir));
  return sendSteps(c, async (onAction) => {
    const standings = await compareSessions(sessions, projectOf(sessions[0]!), { signal, onAction });
    const [head = [], ...rows] = standingRows(standings);
    const ranked = rows.map((cells, index) => ({ id: path.basename(standings[index]!.path), cells }));
    return { text: '', ranking: { head, rows: ranked } };
  });
}

export function projectRoutes(signal: AbortSignal) {
  return new Hono()
    .get('/checkout', async (c) => {
      const { checkoutSummary } = await import('../git/summary.ts');
      return jsonIfChanged(c, await checkoutSummary(repoProject(c).repo));
    })
    .post('/sessions', async (c) => c.json(await startTask(c), 201))
    .post('/compare', (c) => compare(c, signal))
    .post('/backlog', async (c) => {
      await queueTask(c);
      return c.json({}, 201);
    })
    .get('/backlog/:name', (c) => jsonIfChanged(c, readItemText(repoProject(c).sessions, c.req.param('name'))))
    .post('/backlog/:name', async (c) => {
      const { paused } = await readBody(c, Pause);
      setPaused(repoProject(c).sessions, c.req.param('name'), paused);
      return c.json({});
    })
    .post('/backlog/:name/edit', async (c) => {
      const edit = await readBody(c, Edit);
      return c.json(editItem(repoProject(c).sessions, c.req.param('name'), edit));
    })
    .post('/backlog/:name/delete', async (c) => {
      await readBody(c, Nothing);
      deleteItem(repoProject(c).sessions, c.req.param('name'));
      return c.json({});
    })
    .post('/backlog/:name/run', async (c) => {
      await readBody(c, Nothing);
      await runItemNow(repoProject(c), c.req.param('name'));
      return c.json({});
    });
}
