// The line between a runner and a worker of its own. The worker halts at each point that must be published, and ends
// its agent if the runner dies or goes silent.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import type { Duplex } from 'node:stream';
import { OWN_BIN } from '../base/paths.ts';
import type { Session } from '../session/session.ts';

/** A runner that has been silent for this long has lost its job. */
export const LEASE_MS = 20_000;
/** A descriptor of its own, since Node makes stdin non-blocking. */
const LINE = 3;
/** Messages go out where the session was queued. */
const SILENT = { TELEGRAM_BOT_TOKEN: '', NOTIFY_CMD: '', SAMOCODE_QUEUE: '' };

/** The runner's end. `onHalt` resolves with whether the worker may go on. */
export function startWorker(session: Session, shareUsd: number | undefined, onHalt: () => Promise<boolean>) {
  const share = shareUsd === undefined ? [] : ['--share', shareUsd.toFixed(8)];
  const child = spawn(process.execPath, [OWN_BIN, 'runner', '--work', session.dir, ...share], {
    env: { ...process.env, ...SILENT, SESSIONS_DIR: path.dirname(session.dir) },
    detached: true,
    stdio: ['ignore', 'ignore', 'pipe', 'pipe', 'ipc'],
  });
  const line = child.stdio[LINE] as Duplex;
  let errors = '';
  let halt: Promise<unknown> | undefined;
  const end = () => {
    line.end();
    child.kill('SIGTERM');
  };
  line.on('error', () => {});
  child.stderr!.on('data', (text: Buffer) => (errors = (errors + text.toString()).slice(-2000)));
  line.on('data', () => {
    halt = onHalt().then((goOn) => (goOn ? line.write('.') : end()), end);
  });
  const exited = new Promise<number | null>((resolve) => child.once('close', resolve).once('error', () => resolve(1)));
  return {
    pid: child.pid ?? 0,
    beat: () => child.connected && child.send('', () => {}),
    end,
    ended: exited.then(async (code) => (await halt, { code, errors: errors.replace(/^samocode: /m, '').trim() })),
  };
}

/** The worker's end. Returns the way to let go. */
export function holdTether(session: Session): () => void {
  const end = () => process.emit('SIGTERM');
  const silence = setTimeout(end, LEASE_MS);
  process.on('message', () => silence.refresh()).once('disconnect', end);
  session.on(({ type }) => {
    const halts =
      type === 'attempt.started' || type === 'sleep.started' || (type === 'iteration.finished' && !session.state.done);
    if (!halts) return;
    // It blocks on purpose: no agent starts before the remote has the work so far, and has confirmed the lease.
    try {
      fs.writeSync(LINE, '.');
      if (fs.readSync(LINE, Buffer.alloc(1)) === 0) end();
    } catch {
      end();
    }
    silence.refresh();
  });
  return () => {
    clearTimeout(silence);
    process.off('disconnect', end);
    if (process.connected) process.disconnect();
  };
}
