// Everything under /api/sessions/PROJECT/FOLDER.
import { type Context, Hono } from 'hono';
import { streamSSE } from 'hono/streaming';
import * as z from 'zod';
import { addNote } from '../actions/note.ts';
import { resumeInBackground } from '../actions/start/background.ts';
import { stopSession } from '../actions/stop.ts';
import { launchAgain } from '../backlog/launch.ts';
import { Session } from '../session/session.ts';
import { notFound, requestedFolder as locate, requestedSession as open } from './catalog.ts';
import { detailOf } from './detail.ts';
import { finishRoutes } from './finish-routes.ts';
import { jsonIfChanged, parse, readBody } from './http.ts';
import { followOutput } from './output.ts';
import { answerShown, decideShown } from './questions.ts';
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
const OutputQuery = z.object({ after: z.string().optional(), attempt: z.coerce.number().int().min(0).optional() });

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
      return c.json({ result: await stopSession(open(c), { now }) });
    })
    .post('/resume', async (c) => {
      const { maxCostUsd } = await readBody(c, Resume);
      const { project, dir } = locate(c);
      // A session of the queue goes back to it. Only a worker here can take a new cap.
      await (maxCostUsd
        ? resumeInBackground(dir, { options: { maxCostUsd } })
        : launchAgain(project, new Session(dir)));
      return c.json({});
    })
    .route('/', finishRoutes(signal));
}
