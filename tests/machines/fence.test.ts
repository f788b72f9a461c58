import { expect, test } from 'vitest';
import { commitFiles, readFiles } from '../../src/git/file-commit.ts';
import { placeOf } from '../../src/machines/parcel.ts';
import { findRemote, TripRefs } from '../../src/machines/remote.ts';
import { project } from '../support/project.ts';

test('of racing claims one wins, and files of any name and content arrive with the branch', async () => {
  const p = project();
  const remote = await findRemote(p.repo);
  const files = new Map([
    ['session/a "b"\\\nü.png', Buffer.from([0, 255, 13, 10])],
    ['empty', Buffer.alloc(0)],
  ]);
  const carrying = p.sh('git rev-parse HEAD');
  const refs = (reader: string) => new TripRefs(remote, 'trip', reader);
  const commit = await commitFiles(p.repo, { files: new Map([['old', Buffer.from('x')]]), message: 'Queue', carrying });
  expect(await refs('home').publish(commit, undefined)).toBe(true);

  const after = { commit, files: (await readFiles(p.repo, commit)).files };
  const claim = async (message: string) =>
    // A loser that finds the ref locked, and not yet moved, is told to try again.
    refs(message)
      .publish(await commitFiles(p.repo, { files, message, after, carrying }), commit)
      .catch(() => false);
  expect((await Promise.all(['east', 'west', 'north'].map(claim))).filter(Boolean)).toHaveLength(1);
  expect(await readFiles(p.repo, (await refs('home').fetch()).folder!)).toEqual({
    ids: expect.anything(),
    files,
    carrying,
  });

  await refs('home').remove();
  expect([await claim('late'), p.sh('git ls-remote origin "refs/samocode/*"')]).toEqual([false, '']);
});

test('clones over ssh and https share a queue', async () => {
  const p = project();
  const keyFor = async (url: string) => (p.sh(`git remote set-url origin ${url}`), (await findRemote(p.repo)).key);
  const key = await keyFor('git@example.com:Team/app.git');
  expect([
    await keyFor('https://me@example.com/team/app/'),
    await keyFor('ssh://git@example.com:22/team/app.git'),
  ]).toEqual([key, key]);
  expect(await keyFor('git@example.com:team/other.git')).not.toBe(key);
});

test('a parcel cannot write outside the session, its lessons and the brief', () => {
  const names = ['session/../x', 'session/.worker.lock/1', '_backlog/x.md', '_lessons/a.md', 'session/_qa.md'];
  expect(names.flatMap((name) => placeOf(name, '/s/one') ?? [])).toEqual(['/s/_lessons/a.md', '/s/one/_qa.md']);
});
