import { expect } from 'vitest';
import { readCi } from '../../src/forge/ci.ts';
import { TryLater } from '../../src/forge/errors.ts';
import { readFeedback } from '../../src/forge/feedback.ts';
import type { Hub } from '../../src/forge/hub.ts';
import { readPullRequest } from '../../src/forge/pulls.ts';
import { replyToFeedback } from '../../src/forge/replies.ts';
import { VIEWER } from '../support/github-model.ts';
import { ghTest } from '../support/github.ts';
import { proposed } from './hosted.ts';

const path = 'feature.txt';
const unseen = async (hub: Hub, seen: string[] = []) => (await readFeedback(hub, 1, { seen, trusted: [] })).items;
const bodies = (items: { body: string }[]) => items.map(({ body }) => body).toSorted();

ghTest('only those who can write, or are listed, are heard', async () => {
  const { site, hub, pull } = await proposed();
  Object.assign(site.permissions, { member: 'read', hidden: 'write' });
  const say = (user: string, association: string) => site.comment({ pull, user, association, body: user });
  say('member', 'MEMBER');
  say('hidden', 'NONE');
  for (const user of ['passer-by', 'Friend', 'Copilot', 'lint[bot]']) say(user, 'NONE');
  const { items, strangers } = await readFeedback(hub, 1, { seen: [], trusted: ['friend', 'lint'] });
  expect(bodies(items)).toEqual(['Friend', 'hidden', 'lint[bot]']);
  expect(strangers).toEqual(['member', 'passer-by', 'Copilot']);
});

ghTest('where permissions may not be asked for, only the owner is heard', async () => {
  const { site, hub, pull } = await proposed();
  for (const association of ['OWNER', 'MEMBER']) {
    site.comment({ pull, user: association, association, body: association });
    site.failNext(403, /permission/, 'Must have push access to view collaborator permission.');
  }
  expect(bodies(await unseen(hub))).toEqual(['OWNER']);
});

ghTest('approvals, resolved threads and pending reviews ask for nothing, and a late review is not missed', async () => {
  const { p, site, hub, pull, sha } = await proposed();
  const late = site.review({ pull, user: VIEWER, state: 'PENDING', comments: [{ path, body: 'late' }] });
  site.review({ pull, state: 'APPROVED', body: 'LGTM' });
  site.review({ pull, state: 'CHANGES_REQUESTED', body: 'verdict', comments: [{ path, line: 2, body: 'line' }] });
  const settled = site.comment({ pull, path, body: 'settled' });
  site.comment({ pull, replyTo: settled, body: 'agreed' });
  site.resolve(settled);
  p.sh('echo one > feature.txt; git commit -qam shorter; git push -q origin task');
  const first = await unseen(hub);
  expect(bodies(first)).toEqual(['line', 'verdict']);
  expect(first.find(({ place }) => place)?.place).toMatchObject({ path, line: 2, outdated: true, commit: sha });
  site.submit(late);
  const seen = first.map(({ id }) => id);
  expect(bodies(await unseen(hub, seen))).toEqual(['late']);
});

ghTest('each thread gets one reply and the rest share one, also after a failure, and none is heard back', async () => {
  const { site, hub, pull } = await proposed();
  const thread = site.comment({ pull, path, body: 'rename' });
  site.comment({ pull, replyTo: thread, body: 'yes, do' });
  site.comment({ pull, body: 'add a test' });
  site.review({ pull, body: 'and docs' });
  const items = await unseen(hub);
  const reply = () => replyToFeedback(hub, 1, items, 'Done in abc1234.');
  site.failNext(502, /^POST .*issues/);
  await expect(reply()).rejects.toBeInstanceOf(TryLater);
  expect([await reply(), await reply()]).toEqual([1, 0]);
  const own = site.comments.filter(({ user }) => user.login === VIEWER);
  expect(own.map((comment) => comment.in_reply_to_id)).toEqual([thread.id, undefined]);

  const quoting = `${own[1]!.body.replace(/^/gm, '> ')}\n\nNot quite`;
  site.comment({ pull, user: VIEWER, body: quoting });
  const seen = items.map(({ id }) => id);
  expect(bodies(await unseen(hub, seen))).toEqual([quoting]);
});

ghTest("while the person has a review pending, a thread's reply goes to the conversation", async () => {
  const { site, hub, pull } = await proposed();
  const thread = site.comment({ pull, path, body: 'rename' });
  site.review({ pull, user: VIEWER, state: 'PENDING' });
  await replyToFeedback(hub, 1, await unseen(hub), 'Done.');
  expect(site.comments.slice(1)).toMatchObject([{ body: expect.stringContaining(thread.html_url) }]);
});

ghTest('watching a quiet request costs nothing, and a comment after a full page is found', async () => {
  const { site, hub, pull, sha } = await proposed();
  const seen = Array.from({ length: 99 }, () => `comment:${site.comment({ pull, body: 'old' }).id}`);
  site.comment({ pull, user: 'passer-by', association: 'NONE', body: 'my banner' });
  site.resolve(site.comment({ pull, path, body: 'settled' }));
  site.check({ sha, conclusion: 'success' });
  const poll = () => Promise.all([readPullRequest(hub, 1), readCi(hub, sha), unseen(hub, seen)]);
  await readPullRequest(hub, 1);
  const first = await poll();
  const { used } = site.state;
  expect(await poll()).toEqual(first);
  expect(site.state.used).toBe(used);
  site.comment({ pull, body: 'new' });
  expect(bodies(await unseen(hub, seen))).toEqual(['new']);
});
