import fs from 'node:fs';
import { expect } from 'vitest';
import { findProgram } from '../../src/base/paths.ts';
import { shellQuote } from '../../src/base/text.ts';
import { failureExcerpt } from '../../src/checks/failure-excerpt.ts';
import { readCi } from '../../src/forge/ci.ts';
import { Hub } from '../../src/forge/hub.ts';
import { saveJobLog } from '../../src/forge/job-log.ts';
import { ghTest } from '../support/github.ts';
import { hosted, isolated } from './hosted.ts';

ghTest('CI is read from both check runs and statuses', async () => {
  const { site, hub, sha } = await hosted();
  expect(await readCi(hub, sha)).toMatchObject({ state: 'none' });
  site.check({ sha, name: 'unit' });
  site.check({ sha, name: 'docs', conclusion: 'skipped' });
  expect(await readCi(hub, sha)).toMatchObject({ state: 'pending' });
  site.check({ sha, name: 'unit', conclusion: 'success' });
  expect(await readCi(hub, sha)).toMatchObject({ state: 'passing' });
  site.status({ sha, context: 'jenkins', state: 'error', description: '\u001B[31mNo agent' });
  const { id } = site.check({ sha, name: 'unit', conclusion: 'timed_out' });
  expect(await readCi(hub, sha)).toMatchObject({
    state: 'failing',
    failures: [
      { name: 'unit', conclusion: 'timed_out', jobId: id },
      { name: 'jenkins', summary: 'No agent' },
    ],
  });
});

ghTest('a token that may not read checks is no rate limit, and sees nothing green', async () => {
  const { site, hub, sha } = await hosted();
  site.status({ sha, state: 'success' });
  site.failNext(403, /check-runs/, 'Resource not accessible by personal access token');
  expect(await readCi(hub, sha)).toMatchObject({ state: 'none', checksHidden: true });
});

ghTest('a long log goes to a file whole, and a missing one is only a problem', async () => {
  const { p, site, hub, sha } = await hosted();
  const filler = 'Cleaning up orphan processes\n'.repeat(20_000);
  const { id } = site.check({ sha, conclusion: 'failure', log: `${filler}\u001B[31mFAIL rounds half up\n${filler}` });
  const { file } = await saveJobLog(hub, id, `${p.top}/ci`);
  expect(fs.statSync(file!).size).toBe(Buffer.byteLength(site.logs.get(id)!));
  expect(failureExcerpt(file!)).toMatch(/^FAIL rounds half up$/m);
  const running = site.check({ sha, name: 'slow' });
  expect(await saveJobLog(hub, running.id, `${p.top}/ci`)).toEqual({ problem: expect.stringContaining('404') });
  expect(fs.readdirSync(`${p.top}/ci`)).toHaveLength(1);
});

ghTest.each(['github.localhost', 'ghe.localhost'])("no token reaches the log's storage from %s", async (host) => {
  const { p, site, repo, sha } = await hosted(host);
  p.env.GH_ENTERPRISE_TOKEN ??= 'dummy-enterprise-token';
  const { id } = site.check({ sha, conclusion: 'failure', log: 'FAIL' });
  const { file, problem } = await saveJobLog(new Hub(repo, isolated(p)), id, p.top);
  expect(file ?? problem).toMatch(/\.log$|Upgrade it/);
  expect(site.requests.filter(({ path, headers }) => path.startsWith('/logs') && headers.authorization)).toEqual([]);
});

ghTest('a gh that refuses colour codes is asked again with its flag', async () => {
  const { p, site, hub, sha } = await hosted();
  // Stands in for a recent gh, in front of the installed one.
  const recent = `#!/bin/sh
[ "$5" = --allow-escape-sequences ] || { echo 'pass --allow-escape-sequences to output it anyway' >&2; exit 1; }
exec ${shellQuote(findProgram('gh')!)} "$1" "$2" "$3" "$4"\n`;
  fs.writeFileSync(`${p.env.GH_CONFIG_DIR}/gh`, recent, { mode: 0o755 });
  const { file } = await saveJobLog(hub, site.check({ sha, conclusion: 'failure', log: 'FAIL' }).id, p.top);
  expect(failureExcerpt(file!)).toBe('FAIL');
});
