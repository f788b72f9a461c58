// Everything under /api/projects/PROJECT.
import path from 'node:path';
import { type Context, Hono } from 'hono';
import * as z from 'zod';
import { UserError } from '../base/errors.ts';
import { slugify } from '../base/text.ts';
import { builtInWorkflows } from '../config/workflow.ts';
import { findByName } from '../session/find.ts';
import type { KnownProject } from '../session/registry.ts';
import { bareName } from '../session/session.ts';
import { startInProject } from '../session/spawn.ts';
import type { SessionRef } from './api.ts';
import type { BacklogPort } from './backlog-port.ts';
import { findProject } from './catalog.ts';
import { jsonIfChanged, readBody } from './http.ts';

const Task = z.strictObject({
  task: z.string().trim().min(1, 'say what to do'),
  name: z.string().trim().default(''),
  // By name only: a path would make the server read a file outside any session.
  workflow: z.enum(builtInWorkflows()).optional(),
  yes: z.boolean().optional(),
});
const Item = Task.extend({
  priority: z.number().optional(),
  after: z.array(z.string()).optional(),
  schedule: z.string().trim().optional(),
  ship: z.boolean().optional(),
});
const Pause = z.strictObject({ paused: z.boolean() });

function repoProject(c: Context): KnownProject & { repo: string } {
  const project = findProject(c.req.param('project') ?? '');
  if (!project.repo) throw new UserError(`${project.sessions} belongs to no repository. Use samocode run there.`);
  return { ...project, repo: project.repo };
}

/** To `run`, a path is a folder to work in, and a name that exists is a session to add the task to. */
function newName({ sessions }: KnownProject, wanted: string): string {
  const name = slugify(bareName(slugify(wanted)));
  if (!name) throw new UserError(`"${wanted}" cannot be a session's name. Use some letters or digits.`);
  if (findByName(sessions, name)) throw new UserError(`There is already a session "${name}". Choose another name.`);
  return name;
}

async function startTask(c: Context): Promise<SessionRef> {
  const { task, name, workflow, yes } = await readBody(c, Task);
  const project = repoProject(c);
  const args = [
    ...(name ? [`--session=${newName(project, name)}`] : []),
    ...(workflow ? [`--workflow=${workflow}`] : []),
    ...(yes ? ['--yes'] : []),
    '--no-wait',
  ];
  const { dir } = await startInProject(project, args, task);
  return { project: project.id, id: path.basename(dir) };
}

export function projectRoutes(backlog: BacklogPort) {
  return new Hono()
    .get('/checkout', async (c) => {
      const { checkoutSummary } = await import('../git/summary.ts');
      return jsonIfChanged(c, await checkoutSummary(repoProject(c).repo));
    })
    .post('/sessions', async (c) => c.json(await startTask(c), 201))
    .post('/backlog', async (c) => {
      const item = await readBody(c, Item);
      const { sessions } = repoProject(c);
      // One item that waits for an unknown one would hold up the whole backlog.
      const known = item.after?.length ? backlog.rows(sessions, []).map(({ name }) => name) : [];
      const unknown = item.after?.find((name) => !known.includes(name));
      if (unknown !== undefined) throw new UserError(`The backlog has no item "${unknown}" to come after.`);
      backlog.add(sessions, { ...item, name: item.name || slugify(item.task.split('\n', 1)[0]!, 40) });
      return c.json({}, 201);
    })
    .post('/backlog/:name', async (c) => {
      const { paused } = await readBody(c, Pause);
      backlog.setPaused(repoProject(c).sessions, c.req.param('name'), paused);
      return c.json({});
    });
}
