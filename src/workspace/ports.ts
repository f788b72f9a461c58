// Ports are the machine's, not a project's, so the claims are kept together: a file for each block, naming its session.
import path from 'node:path';
import { errorCode } from '../base/errors.ts';
import { isFolder, readJson, writeAtomic } from '../base/files.ts';
import { shortHash } from '../base/hash.ts';
import { stateFolder } from '../base/paths.ts';
import { withLock } from '../process/lock.ts';
import type { Session } from '../session/session.ts';

export const PORTS_EACH = 10;
// Above the usual development servers, and below what Linux and macOS hand out to outgoing connections.
const FIRST = 12_000;
const BLOCKS = 2000;

const claimFile = (port: number) => path.join(stateFolder(), 'ports', `${port}.json`);
const holder = (port: number) => readJson<string>(claimFile(port));
const blockAfter = (port: number, steps: number) =>
  FIRST + ((port - FIRST + steps * PORTS_EACH) % (BLOCKS * PORTS_EACH));

/** A claim lapses when its session's folder is archived or deleted. */
function claimFrom(wanted: number, dir: string): number {
  for (let steps = 0; steps < BLOCKS; steps++) {
    const port = blockAfter(wanted, steps);
    const other = holder(port);
    if (other && other !== dir && isFolder(other)) continue;
    writeAtomic(claimFile(port), JSON.stringify(dir));
    return port;
  }
  return wanted;
}

/** Gives the session its ports. It keeps those it has, unless another took them while it was archived or elsewhere. */
export async function claimPorts(session: Session): Promise<void> {
  const known = session.state.port;
  if (known && holder(known) === session.dir) return;
  const wanted = known ?? blockAfter(FIRST, parseInt(shortHash(session.dir, 8), 16));
  let port = wanted;
  try {
    port = await withLock(path.join(stateFolder(), 'ports.lock'), async () => claimFrom(wanted, session.dir));
  } catch (error) {
    if (!errorCode(error)) throw error;
    // A home that cannot be written must not stop a run, and the hash makes a clash unlikely.
  }
  if (port !== known) session.record({ type: 'ports.set', port });
}
