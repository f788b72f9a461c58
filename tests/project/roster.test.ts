import fs from 'node:fs';
import { expect, test } from 'vitest';
import { Roster } from '../../src/project/roster.ts';
import { Session } from '../../src/session/session.ts';
import { tempFolder, writeFiles } from '../support/project.ts';

const makeSession = (dir: string) => new Session(writeFiles(dir, { '_overview.md': '## Status\nPhase: done\n' }));

function finish(session: Session): void {
  const verdict = { phase: 'done', stalled: false, feedback: [], end: { state: 'done' as const, text: 'Made' } };
  const iteration = { iteration: 1, phase: 'done', signal: null, commit: null, readOnly: false, documents: {} };
  session.record({ type: 'iteration.finished', verdict, ...iteration });
}

test("a finished session's worker is seen to leave", () => {
  const sessions = tempFolder();
  const session = makeSession(`${sessions}/a`);
  finish(session);
  const release = session.lock();
  const roster = new Roster(sessions);
  expect(roster.entries(Infinity)[0]!.status).toMatchObject({ state: 'running', workerPid: process.pid });
  release();
  expect(roster.entries(Infinity)[0]!.status).toMatchObject({ state: 'done', workerPid: null });
});

test('a new folder of the same name is a new session, and one that cannot be read hides no other', () => {
  const sessions = tempFolder();
  finish(makeSession(`${sessions}/a`));
  writeFiles(sessions, { 'b/_events.jsonl': '{"v":99}\n', 'c/stray.txt': '', 'd.txt': '' });
  const roster = new Roster(sessions);
  const states = () => roster.entries().map(({ status }) => status.state);
  expect(states()).toEqual(['done']);
  fs.renameSync(`${sessions}/a`, `${sessions}/_old`);
  makeSession(`${sessions}/a`);
  expect(states()).toEqual(['new']);
});
