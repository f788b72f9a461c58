import { expect } from 'vitest';
import { ForgeRefusal, TryLater } from '../../src/forge/errors.ts';
import { Hub } from '../../src/forge/hub.ts';
import {
  findPullRequest,
  mergedRequestOf,
  openPullRequest,
  readPullRequest,
  updatePullRequest,
} from '../../src/forge/pulls.ts';
import { ghTest } from '../support/github.ts';
import { until } from '../support/project.ts';
import { hosted, isolated, PROPOSAL, proposed } from './hosted.ts';

ghTest.each(['github.localhost', 'ghe.localhost'])('a request is opened, updated and merged on %s', async (host) => {
  const { site, hub, repo, sha } = await hosted(host);
  expect(await findPullRequest(hub, repo, 'task')).toBeUndefined();
  const text = { title: '@title {repo}', body: '@/no/such/file $(id) `id` ünï\n{owner}' };
  const opened = await openPullRequest(hub, repo, { ...PROPOSAL, ...text, draft: true });
  expect(opened).toMatchObject({ ...text, number: 1, state: 'open', draft: true, headSha: sha, base: 'main' });

  await updatePullRequest(hub, 1, text);
  expect(site.requests.map(({ method }) => method)).not.toContain('PATCH');
  await updatePullRequest(hub, 1, { body: 'x'.repeat(70_000), ready: true });
  expect(site.pulls[0]).toMatchObject({ title: text.title, body: expect.stringMatching(/^x+…$/), draft: false });
  expect(await mergedRequestOf(hub, 'task')).toBeUndefined();

  site.merge(site.pulls[0]!);
  expect(await mergedRequestOf(hub, 'task')).toMatchObject({ state: 'merged' });
  expect(await mergedRequestOf(hub, 'task', 'a-later-commit')).toBeUndefined();
});

ghTest("a fork's request is its own, is no draft where there are none, and is not opened twice", async () => {
  const { site, hub, repo } = await proposed();
  const fork = { ...repo, owner: 'dev' };
  site.state.drafts = false;
  expect(await findPullRequest(hub, fork, 'task')).toBeUndefined();
  expect(await openPullRequest(hub, fork, { ...PROPOSAL, draft: true })).toMatchObject({ number: 2, draft: false });
  expect(await openPullRequest(hub, fork, PROPOSAL)).toMatchObject({ number: 2 });
  expect(site.pulls.map(({ head }) => head.label)).toEqual(['acme:task', 'dev:task']);
});

ghTest('a conflict is unknown at first, and closed is not merged', async () => {
  const { p, site, hub, pull } = await proposed();
  p.sh('git switch -q main; echo theirs > feature.txt; git add -A; git commit -qm theirs; git push -q origin main');
  expect(await readPullRequest(hub, 1)).toMatchObject({ mergeable: null });
  expect(await readPullRequest(hub, 1)).toMatchObject({ mergeable: false, mergeState: 'dirty' });
  site.close(pull);
  expect(await readPullRequest(hub, 1)).toMatchObject({ state: 'closed' });
});

ghTest('a write follows a repository that was renamed', async () => {
  const { site, hub, repo } = await hosted();
  site.failNext(307, /^POST/);
  expect(await openPullRequest(hub, repo, PROPOSAL)).toMatchObject({ number: 1 });
  expect(site.requests.at(-1)?.path).toBe('/repositories/1/pulls');
});

ghTest('limits and outages say when to try again, and pass', async () => {
  const { site, hub } = await proposed();
  const attempt = () => readPullRequest(hub, 1).catch((error: unknown) => error);
  for (const status of [502, 429, 403]) {
    const before = Date.now();
    site.failNext(status);
    const error = (await attempt()) as TryLater;
    expect(error).toBeInstanceOf(TryLater);
    expect(error.retryAt).toBeGreaterThan(before);
    await until('the host to answer', async () => !((await attempt()) instanceof Error), 90_000);
  }
  // Nothing was asked while a limit held.
  expect(site.requests).toHaveLength(6);
  site.stop();
  expect(await attempt()).toBeInstanceOf(TryLater);
});

ghTest('a refusal names its cause and the fix', async () => {
  const { p, hub, repo } = await hosted();
  const empty = openPullRequest(hub, repo, { ...PROPOSAL, branch: 'main' });
  await expect(empty).rejects.toThrow(/No commits between main and main/);
  await expect(empty).rejects.toBeInstanceOf(ForgeRefusal);
  const withEnv = (env: object) => readPullRequest(new Hub(repo, { env: { ...isolated(p).env, ...env } }), 1);
  await expect(withEnv({ GH_TOKEN: 'wrong' })).rejects.toThrow(/Bad credentials.*gh auth login/);
  await expect(withEnv({ GH_TOKEN: undefined })).rejects.toThrow(/gh auth login/);
  await expect(withEnv({ GH_TOKEN: undefined, GH_HOST: undefined })).rejects.toThrow(/gh auth login/);
  await expect(withEnv({ PATH: p.home })).rejects.toThrow(/gh is not installed/);
});
