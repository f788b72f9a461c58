// Agents' streams are most of a session's size, and are seldom read once it is archived.
import fs from 'node:fs';
import path from 'node:path';
import type { Transform } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { listFolder } from '../base/files.ts';
import { type Session, streamPath } from './session.ts';

const WORTH_COMPRESSING_BYTES = 64 * 1024;

const logsEnding = (session: Session, ending: string) =>
  listFolder(session.file('logs'))
    .filter((name) => name.endsWith(ending))
    .map((name) => session.file('logs', name))
    .filter((file) => fs.lstatSync(file).isFile());

/** The source goes only once its replacement is whole. */
async function convert(from: string, through: Transform, to: string): Promise<void> {
  const partial = `${to}.partial`;
  try {
    await pipeline(fs.createReadStream(from), through, fs.createWriteStream(partial));
    fs.renameSync(partial, to);
    fs.rmSync(from);
  } catch {
    // A full disk or a damaged log is no reason to fail what it is part of. The file stays as it was.
    fs.rmSync(partial, { force: true });
  }
}

/** The last attempt's stream stays as it is, since `logs` shows it. */
export async function compressStreams(session: Session): Promise<void> {
  const { lastAttempt } = session.state;
  const last = lastAttempt && path.join(session.dir, streamPath(lastAttempt));
  for (const file of logsEnding(session, '.jsonl')) {
    if (file !== last && fs.statSync(file).size > WORTH_COMPRESSING_BYTES) {
      await convert(file, createGzip(), `${file}.gz`);
    }
  }
}

export async function expandStreams(session: Session): Promise<void> {
  for (const file of logsEnding(session, '.jsonl.gz')) {
    await convert(file, createGunzip(), file.slice(0, -'.gz'.length));
  }
}
