// From done to merged: the routes of a session's diff, follow-up, ship, sync and archive.
import { Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import * as z from 'zod';
import { archiveSession } from '../actions/archive.ts';
import { sessionRules } from '../actions/session-rules.ts';
import { shipSession } from '../actions/ship.ts';
import { readNews } from '../actions/shipping/pull-news.ts';
import { currentPull } from '../actions/shipping/pull.ts';
import { shipmentOf } from '../actions/shipping/shipment.ts';
import { syncSession } from '../actions/sync.ts';
import { UserError } from '../base/errors.ts';
import { projectOf } from '../project/find.ts';
import { hasWorkspace, type Session } from '../session/session.ts';
import { mergeBase } from '../workspace/changes.ts';
import type { PullNews } from './api.ts';
import { requestedFolder, requestedSession as open } from './catalog.ts';
import { syncing } from './detail.ts';
import { FollowUp, followUp } from './follow-up.ts';
import { jsonIfChanged, Nothing, readBody } from './http.ts';
import { sendSteps } from './steps.ts';

const Ship = z.strictObject({ merge: z.boolean().default(false) });

async function diffOf(session: Session) {
  if (!hasWorkspace(session)) return null;
  const { repo, workdir, branch } = session.state.workspace;
  const since = repo && (await mergeBase(session));
  if (!since) return null;
  return (await import('../git/summary.ts')).branchDiff({ repo, workdir, branch, since });
}

/** Asks the host, which also brings the request's state and CI in the session's status up to date. */
async function pullNewsOf(session: Session, signal: AbortSignal): Promise<PullNews> {
  const known = session.state.pull?.state === 'open' && hasWorkspace(session);
  const found = known ? await currentPull(await shipmentOf(session, { signal, tell() {} })) : undefined;
  if (found?.pull.state !== 'open') return { failed: [], comments: 0, conflicts: false };
  const { trustedReviewers } = sessionRules(session, projectOf(session)).settings;
  const { failures, comments } = await readNews(session, found, trustedReviewers);
  return {
    failed: failures.map(({ name }) => name),
    comments: comments.length,
    conflicts: found.pull.mergeable === false,
  };
}

async function sync(session: Session, signal: AbortSignal, tell: (text: string) => void) {
  syncing.add(session.dir);
  try {
    const { stop } = await syncSession(session, projectOf(session), { signal, tell });
    if (stop && stop.state !== 'done') {
      throw new UserError(`The follow-up is ${stop.state}: ${stop.reason}\nSync again once it is done.`);
    }
    return { text: 'Synced.' };
  } finally {
    syncing.delete(session.dir);
  }
}

export function finishRoutes(signal: AbortSignal) {
  return new Hono()
    .get('/diff', async (c) => jsonIfChanged(c, await diffOf(open(c))))
    .get('/pull', async (c) => jsonIfChanged(c, await pullNewsOf(open(c), signal)))
    .post('/follow-up', async (c) => {
      const request = await readBody(c, FollowUp);
      return c.json(await followUp(requestedFolder(c).project, open(c), request));
    })
    .post('/ship', async (c) => {
      const { merge } = await readBody(c, Ship);
      const session = open(c);
      return sendSteps(c, async (tell) => {
        await shipSession(session, projectOf(session), { merge, signal, tell });
        return { text: 'Shipped.' };
      });
    })
    .post('/sync', async (c) => {
      await readBody(c, Nothing);
      const session = open(c);
      if (syncing.has(session.dir)) throw new HTTPException(409, { message: 'It is being synced already.' });
      return sendSteps(c, (tell) => sync(session, signal, tell));
    })
    .post('/archive', async (c) => {
      await readBody(c, Nothing);
      return c.json(await archiveSession(open(c)));
    });
}
