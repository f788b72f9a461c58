// Says what the sandbox refused, and which setting allows it.
import { isInside, readTail } from '../base/files.ts';
import { userEnvFile } from '../base/paths.ts';
import { listSome, oneLine } from '../base/text.ts';
import type { Job } from '../process/supervise.ts';
import type { Ending } from '../session/events.ts';
import type { Policy } from './policy.ts';

export interface Refusals {
  hosts: string[];
  paths: string[];
}

const TAIL_BYTES = 256 * 1024;
const DENIED = process.platform === 'darwin' ? 'operation not permitted' : 'read-only file system';
// As shells and coreutils word it, then Node and Python.
const REFUSED_PATH = new RegExp(
  String.raw`['‘"](/[^'’"\\\n]{1,300})['’"]: ${DENIED}|\s(/[^\s:'"\\]{1,300}): ${DENIED}|${DENIED}(?:, \w+|:) '(/[^'\n]{1,300})'`,
  'gi',
);
// As Node words it, then curl and Go.
const REFUSED_PORT =
  /ECONNREFUSED 127\.0\.0\.1:(\d+)|connect to (?:localhost|127\.0\.0\.1) port (\d+)|127\.0\.0\.1:(\d+): connect: connection refused/g;

const found = (text: string, pattern: RegExp) => [
  ...new Set([...text.matchAll(pattern)].map((match) => match.slice(1).find(Boolean)!)),
];

/** The proxy knows which hosts it refused. For a path, or a port on loopback, there is only the command's own word. */
export function findRefusals(
  { files }: Job,
  policy: Policy,
  hosts: string[],
  isOurs: (file: string) => boolean,
): Refusals {
  const output = [files.stdout, files.stderr].map((file) => (file ? readTail(file, TAIL_BYTES) : '')).join('\n');
  const ports = (process.platform === 'linux' ? found(output, REFUSED_PORT) : [])
    .filter((port) => !policy.hosts.some((host) => host.endsWith(`:${port}`)))
    .map((port) => `localhost:${port}`);
  const paths = found(output, REFUSED_PATH).filter(
    (file) => !isOurs(file) && !policy.readOnly.some((kept) => isInside(kept, file)),
  );
  return { hosts: [...hosts, ...ports], paths };
}

const advice = (what: string, items: string[], key: string) =>
  `The sandbox refused ${what} ${oneLine(listSome(items, 5), 400)}. To allow that, add it to ${key} in ${userEnvFile()}.`;
const hostAdvice = (hosts: string[]) => advice('to connect to', hosts, 'SAMOCODE_ALLOW_HOSTS');

export const describeRefusals = ({ hosts, paths }: Refusals): string[] => [
  ...(hosts.length ? [hostAdvice(hosts)] : []),
  ...(paths.length ? [advice('to write to', paths, 'SAMOCODE_ALLOW_PATHS')] : []),
];

/** An agent takes the proxy's 403 for a bad login, or for an outage that is worth waiting out. */
export function explainEnding(ending: Ending, refusals?: Refusals): Ending {
  if (!refusals?.hosts.length || !('cause' in ending) || ending.kind === 'limit') return ending;
  const isBlocked =
    /allowlist|\b403\b|tunnel/i.test(ending.cause) || refusals.hosts.some((host) => ending.cause.includes(host));
  const cause = hostAdvice(refusals.hosts);
  return isBlocked ? { kind: 'fatal', cause } : { ...ending, cause: `${ending.cause} ${cause}` };
}
