// What a remote's address names, and whether that host is a GitHub.
import { execa } from 'execa';
import { type ForgeOptions, ghEnvironment, runGh, WITHOUT_ENTERPRISE_TOKEN } from './gh.ts';
import type { Repository } from './hub.ts';

export interface Address {
  host: string;
  /** The project, as in `owner/name` or `group/subgroup/name`. */
  project: string;
  /** Where the host's web pages are. It holds no user or password. */
  site: string;
  ssh: boolean;
}

const SCP_LIKE = /^(?:[^@/]+@)?([^:/]+):(?!\/\/|:)(.+)$/;
const canonical = (host: string) => host.toLowerCase().replace(/^(?:ssh|altssh|www)\.(?=git(?:hub|lab)\.com$)/, '');

/** Undefined for a folder on this machine. */
export function parseAddress(remoteUrl: string): Address | undefined {
  const text = remoteUrl.replace(SCP_LIKE, 'ssh://$1/$2');
  if (!URL.canParse(text)) return undefined;
  const { protocol, hostname, port, pathname } = new URL(text);
  const host = canonical(hostname);
  const project = pathname.replace(/^\/+|(?:\.git)?\/*$/g, '');
  if (!/^\w[\w.-]*$/.test(host) || !project || protocol === 'file:') return undefined;
  const site = /^https?:$/.test(protocol) ? `${protocol}//${host}${port && `:${port}`}` : `https://${host}`;
  return { host, project, site, ssh: protocol.includes('ssh') };
}

/** Undefined where gh could not be pointed at it: its host may not have a port. */
export function asRepository({ host, project, site }: Address): Repository | undefined {
  const [, owner, name] = /^([\w.-]+)\/([\w.-]+)$/.exec(project) ?? [];
  return owner && name && !new URL(site).port ? { host, owner, name } : undefined;
}

/** Decided without asking the host, since gh would hand `GH_ENTERPRISE_TOKEN` to whoever is asked. */
export async function isGitHubHost(host: string, options: ForgeOptions): Promise<boolean> {
  if (/^github\.com$|\.ghe\.com$/.test(host) || host === ghEnvironment(options).GH_HOST?.toLowerCase()) return true;
  const env = { ...options.env, ...WITHOUT_ENTERPRISE_TOKEN, GH_TOKEN: undefined, GITHUB_TOKEN: undefined };
  return (await runGh(['auth', 'token', '--hostname', host], { ...options, env, output: 'ignore' })).ok;
}

/** People with two accounts name a host of their own in ssh's configuration, as in `git@work:owner/name`. */
export async function withoutAlias(address: Address, options: ForgeOptions): Promise<Address> {
  if (!address.ssh || (await isGitHubHost(address.host, options))) return address;
  const { stdout } = await execa('ssh', ['-G', address.host], {
    env: ghEnvironment(options),
    extendEnv: false,
    stdin: 'ignore',
    timeout: 5000,
    reject: false,
  });
  const host = canonical(/^hostname (\w[\w.-]*)$/m.exec(stdout ?? '')?.[1] ?? address.host);
  // A full name that ssh maps to a gateway or a number is still the one that the web pages have.
  const better = !address.host.includes('.') || host === 'gitlab.com' || (await isGitHubHost(host, options));
  return better ? { ...address, host, site: `https://${host}` } : address;
}
