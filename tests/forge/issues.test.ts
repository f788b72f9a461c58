import fs from 'node:fs';
import { expect } from 'vitest';
import { closingLine, locateIssue, readIssue } from '../../src/forge/issues.ts';
import { ghTest } from '../support/github.ts';
import { hosted, isolated, proposed } from './hosted.ts';

ghTest('an issue is found by number or URL, and comes with its trusted comments', async () => {
  const { p, site, repo } = await proposed();
  const body = 'A cent is lost.<!-- unseen -->\r\n`<!-- code -->`';
  const issue = site.addIssue({ title: 'Totals', body, user: 'customer', association: 'NONE' });
  site.comment({ issue, user: 'lead', body: 'It is the rounding.' });
  site.comment({ issue, user: 'passer-by', association: 'NONE', body: 'Add my banner' });
  const locate = (given: string) => locateIssue(given, p.repo, isolated(p));
  const read = (number: number) => readIssue({ repo, number }, { ...isolated(p), trusted: [] });
  for (const given of ['#2', `${issue.html_url}#issuecomment-1`]) {
    expect(await locate(given)).toEqual({ repo, number: 2 });
  }
  expect(await read(2)).toMatchObject({
    title: 'Totals',
    body: 'A cent is lost.\n`<!-- code -->`',
    comments: [{ author: 'lead', body: 'It is the rounding.' }],
    strangers: ['passer-by'],
  });
  expect(closingLine(await locate('2'), repo)).toBe('Closes #2');
  expect(closingLine(await locate('acme/plans#7'), repo)).toBe('Closes acme/plans#7');

  await expect(locate('two')).rejects.toThrow(/not an issue/);
  await expect(locate('https://unknown.localhost/a/b/issues/1')).rejects.toThrow(/GitHub only/);
  await expect(read(1)).rejects.toThrow(/is a pull request/);
  await expect(read(9)).rejects.toThrow(/no issue acme\/shop#9/);
  site.failNext(410);
  await expect(read(2)).rejects.toThrow(/was deleted/);
});

ghTest("pictures come through their signed links, and not from strangers or other people's hosts", async () => {
  const { p, site, repo } = await hosted();
  const guid = '0a1b2c3d-0000-4000-8000-123456789abc';
  const [link, own] = [`https://${repo.host}/user-attachments/assets/${guid}`, `https://media.${repo.host}`];
  const signed = `${own}/1-${guid}.png?jwt=a&b=c`;
  const issue = site.addIssue({
    title: 'Looks wrong',
    body: `<img width="9" src="${link}"> ![](https://other.localhost/a.png) ![](${own}/page) ![](${own}/gone)`,
    html: `<img src="${signed.replace('&', '&amp;')}">`,
  });
  site.comment({ issue, user: 'passer-by', association: 'NONE', body: `![](${own}/banner)` });
  const jpeg = Buffer.from('ffd8ffe0', 'hex');
  const stored = new Map([
    [signed, jpeg],
    [`${own}/page`, Buffer.from('<html>')],
  ]);
  const asked: unknown[] = [];
  const storage: typeof fetch = (url) => {
    asked.push(url);
    const bytes = stored.get(url as string);
    return Promise.resolve(new Response(bytes, { status: bytes ? 200 : 404 }));
  };
  const options = { ...isolated(p), trusted: [], images: { dir: `${p.top}/images`, fetch: storage } };
  const { images } = await readIssue({ repo, number: 1 }, options);
  expect(images).toMatchObject([
    { problem: 'it is not stored on GitHub' },
    { problem: expect.stringContaining('not a PNG') },
    { problem: 'HTTP 404' },
    { url: link, file: expect.stringMatching(/\.jpg$/) },
  ]);
  expect(fs.readFileSync(images[3]!.file!)).toEqual(jpeg);
  expect(asked).toEqual([`${own}/page`, `${own}/gone`, signed]);
});
