// What bubblewrap is asked for beyond the library's own settings.
import fs from 'node:fs';
import path from 'node:path';
import { isInside } from '../base/files.ts';
import { shellQuote } from '../base/text.ts';
import { readLoosely } from '../providers/needs.ts';

const PROXY_PORT = 3128;

/** The sockets that the machine's programs listen on, or undefined if the system does not tell. */
export function hostSockets(): string[] | undefined {
  const table = readLoosely('/proc/net/unix');
  if (!table) return undefined;
  const names = new Set([...table.matchAll(/^(?:\S+ +){7}(\/.*)$/gm)].map((match) => match[1]!));
  return [...names].flatMap((name) => {
    try {
      return fs.statSync(name).isSocket() ? [fs.realpathSync(name)] : [];
    } catch {
      // Gone, or out of this user's reach anyway.
      return [];
    }
  });
}

export interface Mounts {
  /** Paths that the command is known to need. */
  needed: string[];
  /** Text that may name more of them in /tmp: its arguments and variables. */
  mentioned: string[];
  /** Each file to cover, and the file that is seen there. */
  standIns: [string, string][];
  sockets: string[];
}

/**
 * /tmp and /run are where the machine's daemons listen, so the command gets empty ones, with only what it needs put
 * back. The library cannot say that, nor show one file in the place of another, so its command line is added to.
 */
export function withMounts(wrapped: string, { needed, mentioned, standIns, sockets }: Mounts, infoFd: number): string {
  const inTmp = [
    ...needed.flatMap((file) => /^\/tmp\/[^/]+/.exec(file) ?? []),
    ...mentioned.flatMap((text) => text.match(/(?<![\w/.])\/tmp\/[\w@+-][\w.@+-]*/g) ?? []),
  ];
  const inRun = ['/run/current-system', ...needed.filter((file) => /^\/run\/./.test(file))];
  const shown = [...new Set([...inTmp, ...inRun])].filter((file) => fs.existsSync(file)).sort();
  const emptied = ['/tmp', '/run'].filter((folder) => fs.existsSync(folder) && !needed.includes(folder));
  const isVisible = (file: string) =>
    !emptied.some((folder) => isInside(folder, file)) || shown.some((folder) => isInside(folder, file));

  const first = [...emptied.flatMap((dir) => ['--tmpfs', dir]), ...shown.flatMap((dir) => ['--ro-bind', dir, dir])];
  const covered = [...standIns, ...sockets.map((socket) => [socket, '/dev/null'] as const)];
  const last = covered.flatMap(([file, standIn]) => (isVisible(file) ? ['--ro-bind', standIn, file] : []));
  const [start, end] = [' --ro-bind / / ', ' --dev /dev --unshare-pid '];
  if (!wrapped.includes(start) || !wrapped.includes(end)) throw new Error('its list of paths is too long');
  return wrapped
    .replace(end, () => ` ${[...last, '--info-fd', String(infoFd)].map(shellQuote).join(' ')}${end}`)
    .replace(start, () => `${start}${first.map(shellQuote).join(' ')} `);
}

/** A program's own folder is not enough: what is in `bin` often links to `../lib`. */
export const programFolders = (variable = '') =>
  variable.split(path.delimiter).map((entry) => entry.replace(/\/bin\/?$/, ''));

/**
 * Shell for inside. The sandbox has a loopback of its own, so a port of the machine's that is allowed is offered there
 * too. Then a local model or database and a test's own server both work, with or without the proxy variables.
 */
export function loopbackScript(hosts: string[], proxyToken: string): string[] {
  const local = hosts.flatMap((host) => {
    const [, name, port] = /^(localhost|127\.0\.0\.1)(?::(\d+))?$/.exec(host) ?? [];
    return name ? [{ name, port: Number(port ?? 0) }] : [];
  });
  const offered = new Map(local.filter(({ port }) => port >= 1024).map(({ name, port }) => [port, name]));
  const proxied = local.filter(({ port }) => port < 1024).map(({ name }) => name);
  const direct = ['localhost', '127.0.0.1', '::1'].filter((name) => !proxied.includes(name)).join(',');
  const proxy = `proxyport=${PROXY_PORT},proxyauth=srt:${proxyToken}`;
  const listening = (port: number) => `:${port.toString(16).toUpperCase().padStart(4, '0')} 0*:0000 0A`;
  return [
    ...[...offered].map(
      ([port, name]) =>
        `(socat TCP4-LISTEN:${port},bind=127.0.0.1,fork,reuseaddr PROXY:127.0.0.1:${name}:${port},${proxy} &>/dev/null </dev/null &)`,
    ),
    // A quick command would be there before them.
    ...[PROXY_PORT, ...offered.keys()].map(
      (port) => `until grep -qs '${listening(port)}' /proc/net/tcp{,6} || ((SECONDS > 10)); do sleep 0.01; done`,
    ),
    `export NO_PROXY=${direct} no_proxy=${direct}`,
  ];
}
