import fs from 'node:fs';
import path from 'node:path';
import pino from 'pino';
import roll from 'pino-roll';
import { errorMessage } from '../../base/errors.ts';
import { shortHash } from '../../base/hash.ts';
import { clip } from '../../base/text.ts';
import type { Session } from '../../session/session.ts';
import { warn } from '../output.ts';

/**
 * Writes the session's events to a rotating log, and returns a way to add other warnings. Each session has its own
 * folder, because pino-roll needs a single writer. A log that cannot be written never stops a run.
 */
export async function startLog(session: Session, logDir: string): Promise<(warning: string) => void> {
  const folder = path.join(logDir, `${session.id}-${shortHash(session.dir).slice(0, 6)}`);
  try {
    fs.mkdirSync(folder, { recursive: true });
    // The count includes the live file.
    const stream = await roll({
      file: path.join(folder, 'samocode.log'),
      size: '1m',
      mkdir: true,
      sync: true,
      limit: { count: 6, removeOtherLogFiles: true },
    });
    const logger = pino({ base: { pid: process.pid } }, stream);
    stream.on('error', () => (logger.level = 'silent'));
    session.on(({ type, v: _v, at: _at, ...fields }) => logger.info(`${type} ${clip(JSON.stringify(fields), 4000)}`));
    return (warning) => logger.warn(warning);
  } catch (error) {
    warn(
      `No log is kept in ${folder} (${errorMessage(error)}). Set SAMOCODE_LOG_DIR to a folder that you can write to.`,
    );
    return () => {};
  }
}
