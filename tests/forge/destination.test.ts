import fs from 'node:fs';
import { expect, test } from 'vitest';
import { findDestination, linkInPushOutput, proposalLink } from '../../src/forge/destination.ts';
import { mergeRequestOptions, refusedPushOptions } from '../../src/forge/gitlab.ts';
import { parseAddress } from '../../src/forge/hosts.ts';
import { tryGit } from '../../src/git/git.ts';
import { ghTest } from '../support/github.ts';
import { type Project, project, read } from '../support/project.ts';
import { hosted, isolated } from './hosted.ts';

const destination = async (p: Project) => (await findDestination(p.repo, 'task', isolated(p)))!;

test.each([
  ['git@github.com:acme/shop.git', { host: 'github.com', project: 'acme/shop', ssh: true }],
  ['ssh://git@ssh.github.com:443/acme/shop', { host: 'github.com', site: 'https://github.com' }],
  ['https://me:secret@Git.Example:8443/a/b/c.git/', { site: 'https://git.example:8443', project: 'a/b/c' }],
  ['/srv/shop.git', undefined],
  ['../a:b/shop.git', undefined],
  ['file:///srv/shop.git', undefined],
])('the remote %s', (url, address) => {
  expect(parseAddress(url)).toEqual(address && expect.objectContaining(address));
});

ghTest('a fork pushes to itself and proposes where gh would', async () => {
  const { p, repo } = await hosted();
  const fork = { ...repo, owner: 'dev' };
  expect(await destination(p)).toMatchObject({ kind: 'github', remote: 'origin', repo, head: repo });
  p.sh(`git remote add mine https://${repo.host}/dev/shop; git config remote.pushDefault mine`);
  expect(await destination(p)).toMatchObject({ remote: 'mine', baseRemote: 'origin', repo, head: fork });
  p.sh('git remote rename origin upstream; git remote rename mine origin');
  const forked = await destination(p);
  expect(forked).toMatchObject({ remote: 'origin', baseRemote: 'upstream', repo, head: fork });
  expect(proposalLink(forked, 'a/b#c', 'main')).toBe(
    `https://${repo.host}/acme/shop/compare/main...dev:a/b%23c?expand=1`,
  );
  p.sh('git config remote.origin.gh-resolved base');
  expect(await destination(p)).toMatchObject({ baseRemote: 'origin', repo: fork });
});

ghTest(
  'a host is a GitHub if gh is logged in there, also behind an ssh alias, and no other host is asked',
  async () => {
    const { p, site } = await hosted('ghe.localhost');
    const dir = p.env.GH_CONFIG_DIR!;
    fs.writeFileSync(`${dir}/ssh`, '#!/bin/sh\necho "hostname code.localhost"\n', { mode: 0o755 });
    p.sh('git remote set-url origin git@work:acme/shop.git');
    expect(await destination(p)).toMatchObject({ kind: 'other' });
    fs.writeFileSync(`${dir}/hosts.yml`, 'code.localhost:\n  user: dev\n  oauth_token: dummy\n');
    expect(await destination(p)).toMatchObject({ kind: 'github', repo: { host: 'code.localhost' } });
    expect(site.requests).toEqual([]);
  },
);

test('GitLab gets the request as push options, in which no line is a quick action', async () => {
  const p = project();
  expect(proposalLink(await destination(p), 'task', 'main')).toBeUndefined();
  p.sh('git remote set-url origin https://gitlab.localhost/group/sub/shop.git');
  const gitlab = await destination(p);
  expect(proposalLink(gitlab, 'task', 'main')).toContain('/group/sub/shop/-/merge_requests/new?');
  const body = `Proof\r\n/merge\n${'語'.repeat(70_000)}`;
  const options = mergeRequestOptions(gitlab, { base: 'main', title: 'Two\nlines', body, draft: true });
  const push = () => tryGit(p.repo, ['push', ...options, '../origin.git', 'HEAD:refs/heads/task']);
  expect(refusedPushOptions((await push()).problem)).toBe(true);

  const link = 'https://gitlab.localhost/group/sub/shop/-/merge_requests/1';
  const hook = `#!/bin/sh\nenv | grep '^GIT_PUSH_OPTION_[0-9]' | sort | cut -d= -f2- > options\necho '  ${link}'\n`;
  fs.writeFileSync(`${p.root}/origin.git/hooks/post-receive`, hook, { mode: 0o755 });
  p.sh('git -C ../origin.git config receive.advertisePushOptions true');
  expect(linkInPushOutput((await push()).problem)).toBe(link);
  expect(read(p.root, 'origin.git/options').replace(/語+…/, '').replaceAll('merge_request.', '')).toBe(
    'create\ntarget=main\ntitle=Two lines\ndescription=Proof\\n /merge\\n\ndraft\n',
  );
});
