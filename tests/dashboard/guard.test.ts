import fs from 'node:fs';
import { expect, test } from 'vitest';
import { exits, working } from '../support/expect.ts';
import { project, until, writeFiles } from '../support/project.ts';
import { QUESTION } from '../support/steps.ts';
import { says, serve } from './serve.ts';

test('the link is exchanged for a cookie, and nothing is served without the token', async () => {
  const p = working();
  const s = await serve(p);
  const { api } = await s.session();
  const statusOf = async (target: string, headers: Record<string, string>) =>
    (await s.send(target, { headers })).status;

  const first = await s.send(`/${s.url.search}`, { headers: {} });
  const [cookie = '', ...attributes] = first.headers['set-cookie']![0]!.split('; ');
  expect(cookie).toMatch(`samocode_${s.url.port}=`);
  expect(attributes).toEqual(expect.arrayContaining(['HttpOnly', 'SameSite=Strict']));
  expect(first.headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);
  expect(await statusOf('/api/sessions', { cookie })).toBe(200);

  for (const target of ['/', '/?token=wrong', '/app.js', `/api/sessions${s.url.search}`, api, `${api}/output`]) {
    expect(await statusOf(target, {}), target).toBe(401);
  }
  expect(await statusOf('/api/sessions', { authorization: 'Bearer wrong' })).toBe(401);
  expect(await statusOf('/api/sessions', { cookie: `${cookie}x` })).toBe(401);
  expect((await s.post(`${api}/note`, { text: 'hello' }, { authorization: '' })).status).toBe(401);
});

test('a foreign host or origin is refused, token or not', async () => {
  const p = working();
  const s = await serve(p);
  const { api, detail } = await s.session();
  const foreign: Record<string, string>[] = [
    { host: `other.example:${s.url.port}` },
    { origin: 'https://other.example' },
    { origin: 'http://127.0.0.1:1' },
    { origin: 'null' },
    { 'sec-fetch-site': 'same-site' },
  ];
  for (const headers of foreign) {
    expect((await s.send('/api/sessions', { headers: { ...s.bearer, ...headers } })).status).toBe(403);
    expect((await s.post(`${api}/note`, { text: 'hello' }, headers)).status).toBe(403);
  }
  expect((await s.post(`${api}/note`, { text: 'hello' }, { 'content-type': 'text/plain' })).status).toBe(415);
  expect((await detail()).notes).toEqual([]);
  expect((await s.post(`${api}/note`, { text: 'hello' }, { origin: s.url.origin })).status).toBe(200);
});

test('no file outside a session is served, by name or through a link', async () => {
  const p = working();
  exits(await p.run(), 4);
  const outside = writeFiles(`${p.top}/outside`, {
    '_overview.md': '## Task\nprivate words\n',
    'log.jsonl': `${JSON.stringify(says('private words'))}\n`,
    'qa.md': QUESTION.replace('tokens', 'private words'),
  });
  const links = {
    'linked.md': '_overview.md',
    '_proof.md': '_overview.md',
    '_overview.md': '_overview.md',
    '_qa.md': 'qa.md',
    [`_logs/${p.events('attempt.started')[0].log}.jsonl`]: 'log.jsonl',
  };
  for (const [name, target] of Object.entries(links)) {
    fs.rmSync(`${p.dir}/${name}`, { force: true });
    fs.symlinkSync(`${outside}/${target}`, `${p.dir}/${name}`);
  }
  writeFiles(p.dir, { 'own.md': 'own words' });
  const s = await serve(p);
  const { api, project: id, detail } = await s.session();

  expect((await s.send(`${api}/documents/own.md`)).text).toContain('own words');
  const up = '../../../outside/_overview.md';
  const refused = [
    ...['linked.md', '_proof.md', '_events.jsonl', up, encodeURIComponent(up)].map(
      (name) => `${api}/documents/${name}`,
    ),
    `/api/sessions/${id}/${encodeURIComponent('../../outside')}`,
    '/../package.json',
  ];
  for (const target of refused) expect((await s.send(target)).status, target).toBe(404);
  expect(await detail()).toMatchObject({ documents: ['own.md'], hasProof: false });
  for (const target of [api, '/api/overview', '/api/sessions', `${api}/output?attempt=0`]) {
    expect((await s.send(target)).text, target).not.toContain('private words');
  }
});

test('bad input is named, and changes nothing', async () => {
  const p = working();
  const s = await serve(p);
  const { api, project: id } = await s.session();
  const refusals: [string, unknown, string][] = [
    [`${api}/note`, { text: ' ' }, 'The note is empty'],
    [`${api}/note`, { text: 7 }, 'The text is not valid'],
    [`/api/projects/${id}/sessions`, { task: ' ' }, 'say what to do'],
    [`/api/projects/${id}/sessions`, { task: 'More', name: 'task' }, 'already a session'],
    [`/api/projects/${id}/sessions`, { task: 'More', workflow: '../own.yaml' }, 'The workflow is not valid'],
    [`/api/projects/${id}/sessions`, { task: 'More', maxCost: 'lots' }, 'The cost cap'],
    [`/api/projects/${id}/sessions`, { task: 'More', provider: 'hal' }, 'one of claude'],
    [`/api/projects/${id}/sessions`, { task: 'More', candidates: 6 }, 'from 2 to 5'],
    [`/api/projects/${id}/compare`, { ids: ['26-01-08-task', '26-01-08-task'] }, 'two sessions or more'],
    [`/api/projects/${id}/backlog`, { task: 'More', schedule: 'sometimes' }, 'The schedule is not valid'],
    [`/api/projects/${id}/backlog`, { task: 'More', after: ['nothing'] }, 'has no item'],
  ];
  for (const [target, body, message] of refusals) {
    expect(await s.post(target, body)).toMatchObject({ status: 400, text: expect.stringContaining(message) });
  }
  expect((await s.post(`${api}/follow-up`, { text: 'More' })).status).toBe(409);
  expect(fs.readdirSync(p.sessions)).toEqual(['26-01-08-task']);
});

test('a port in use names --port, and Ctrl+C ends serve with a stream open', async () => {
  const p = project();
  p.adopt('implementation');
  const s = await serve(p);
  expect(exits(await p.cli(['serve', '--port', s.url.port]), 2).out).toMatch(/is in use.*--port/);

  await s.listen(`${(await s.session()).api}/output`);
  s.process.child.kill('SIGINT');
  await until('serve to end', () => s.process.child.exitCode !== null);
});
