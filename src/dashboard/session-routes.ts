// Everything under /api/sessions/PROJECT/FOLDER.
import { type Context, Hono } from 'hono';
import { stream, streamSSE } from 'hono/streaming';
import * as z from 'zod';
import { asUserError, errorMessage } from '../base/errors.ts';
import { plain } from '../base/text.ts';
import { shipSession } from '../checks/ship.ts';
import { addNote, requestStop } from '../session/control.ts';
import { projectOf } from '../session/find.ts';
import { Session } from '../session/session.ts';
import { startWorker } from '../session/spawn.ts';
import type { ShipLine } from './api.ts';
import { answerShown, decideShown } from './asks.ts';
import { findSession, notFound } from './catalog.ts';
import { detailOf } from './detail.ts';
import { jsonIfChanged, parse, readBody } from './http.ts';
import { followOutput } from './output.ts';
import { readDocument } from './session-files.ts';

const key = z.string();
const Answers = z.strictObject({ answers: z.array(z.strictObject({ key, answer: z.string().nullable() })).min(1) });
const Decision = z.discriminatedUnion('decision', [
  z.strictObject({ key, decision: z.enum(['approve', 'abort']) }),
  z.strictObject({ key, decision: z.literal('revise'), comment: z.string() }),
]);
const Note = z.strictObject({ text: z.string() });
const Stop = z.strictObject({ now: z.boolean().default(false) });
const Resume = z.strictObject({ maxCostUsd: z.number().positive().optional() });
const Ship = z.strictObject({ merge: z.boolean().default(false) });
const OutputQuery = z.object({ after: z.string().optional(), attempt: z.coerce.number().int().min(0).optional() });

const locate = (c: Context) => findSession({ project: c.req.param('project') ?? '', id: c.req.param('id') ?? '' });
const open = (c: Context) => new Session(locate(c).dir);

function sendOutput(c: Context): Response {
  const { dir } = open(c);
  const { after, attempt } = parse(OutputQuery, c.req.query());
  return streamSSE(c, async (events) => {
    const left = new AbortController();
    events.onAbort(() => left.abort());
    await events.write('retry: 1000\n\n');
    const options = { after: c.req.header('last-event-id') ?? after, only: attempt, signal: left.signal };
    for await (const { id, event } of followOutput(dir, options)) {
      await events.writeSSE({ id, data: JSON.stringify(event) });
    }
  });
}

/** Checks can take minutes, so each step is sent as it happens. The ship goes on if the page is closed. */
async function ship(c: Context, signal: AbortSignal): Promise<Response> {
  const { merge } = await readBody(c, Ship);
  const session = open(c);
  c.header('Content-Type', 'application/x-ndjson');
  return stream(c, async (lines) => {
    const send = (line: ShipLine) => lines.writeln(JSON.stringify({ ...line, text: plain(line.text) }));
    try {
      await shipSession(session, projectOf(session), { merge, signal, tell: (text) => void send({ text }) });
      await send({ text: 'Shipped.', ok: true });
    } catch (error) {
      await send({ text: errorMessage(asUserError(error) ?? error), ok: false });
    }
  });
}

export function sessionRoutes(signal: AbortSignal) {
  return new Hono()
    .get('/', (c) => {
      const { project, dir } = locate(c);
      return jsonIfChanged(c, detailOf(project, dir));
    })
    .get('/output', sendOutput)
    .get('/documents/:name', (c) => {
      const document = readDocument(locate(c).dir, c.req.param('name'));
      if (!document) throw notFound('The session has no such document.');
      return jsonIfChanged(c, document);
    })
    .get('/diff', async (c) => {
      const { workspace } = open(c).state;
      const { branchDiff } = await import('../git/summary.ts');
      if (!workspace?.repo || !workspace.baseCommit) return c.json(null);
      return jsonIfChanged(c, await branchDiff({ ...workspace, repo: workspace.repo, since: workspace.baseCommit }));
    })
    .post('/answers', async (c) => {
      const { answers } = await readBody(c, Answers);
      answerShown(open(c), answers);
      return c.json({});
    })
    .post('/approval', async (c) => {
      const choice = await readBody(c, Decision);
      decideShown(open(c), choice.key, choice);
      return c.json({});
    })
    .post('/note', async (c) => {
      const { text } = await readBody(c, Note);
      addNote(open(c), text);
      return c.json({});
    })
    .post('/stop', async (c) => {
      const { now } = await readBody(c, Stop);
      return c.json({ result: await requestStop(open(c), now) });
    })
    .post('/resume', async (c) => {
      const { maxCostUsd } = await readBody(c, Resume);
      const { dir } = locate(c);
      const cap = maxCostUsd === undefined ? [] : [`--max-cost=${maxCostUsd}`];
      await startWorker([`--session=${dir}`, ...cap, '--no-wait'], { cwd: dir });
      return c.json({});
    })
    .post('/ship', (c) => ship(c, signal));
}
