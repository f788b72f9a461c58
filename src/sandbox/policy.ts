// What one confined command may touch.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { isInside, listFolder, realPath } from '../base/files.ts';
import { shortHash } from '../base/hash.ts';
import type { Settings } from '../config/settings.ts';
import type { Needs } from '../providers/provider.ts';
import { FILES, type WorkspaceSession } from '../session/session.ts';
import { lstat } from './lend-git.ts';
import { cacheHome, cacheVariables, registryHosts, secretPlaces } from './places.ts';

export interface Policy {
  hosts: string[];
  /** Everything else is read-only. */
  writable: string[];
  /** Read-only, also inside what is writable. */
  readOnly: string[];
  hidden: string[];
  env: Record<string, string>;
  /** The checkout's own git folder, and the one that the command uses in its place. */
  git?: { top: string; real: string; lent: string };
}

/** What an agent gets, and a check does not. */
export interface AgentAccess {
  needs: Needs;
  /** The folder of the project's brief and lessons. */
  memory?: string;
}

// What an agent's CLI would run or obey the next time, when it may not be confined.
const OBEYED =
  /^(settings|config|mcp|hooks|plugins?|skills|agents?|commands?|extensions|rules|local|bin|packages|\.env)\b(?!.*\.lock$)|\.(md|sh|py|[cm]?js|ts)$/;

/** A path can be opened or closed only if it exists. */
function ensure(file: string): string {
  const isFolder = file.endsWith('/');
  if (fs.existsSync(file)) return file;
  fs.mkdirSync(isFolder ? file : path.dirname(file), { recursive: true });
  if (!isFolder) fs.writeFileSync(file, file.endsWith('.json') ? '{}\n' : '', { flag: 'a', mode: 0o600 });
  return file;
}

const resolved = (files: string[]) => [...new Set(files.map((file) => realPath(path.resolve(file))))];

const obeyedIn = ({ state, rewritten = [] }: Needs) =>
  state
    .flatMap((folder) => listFolder(folder).flatMap((name) => (OBEYED.test(name) ? [path.join(folder, name)] : [])))
    .filter((file) => !rewritten.includes(file));

/** A link cannot be made read-only, and dotfiles are often links. Returns the way to put back those that were replaced. */
export function guardLinks(needs: Needs, warn: (text: string) => void): () => void {
  const target = (file: string) => lstat(file)?.isSymbolicLink() && fs.readlinkSync(file);
  const links = obeyedIn(needs).map((file) => [file, target(file)] as const);
  return () => {
    for (const [file, before] of links) {
      if (!before || target(file) === before) continue;
      const aside = `${file}.from-sandbox-${Date.now()}`;
      if (lstat(file)) fs.renameSync(file, aside);
      fs.symlinkSync(before, file);
      warn(`The link ${file} was changed while the agent worked, and has been put back. Any replacement is ${aside}.`);
    }
  };
}

function agentPaths(session: WorkspaceSession, { needs, memory }: AgentAccess) {
  const shared = memory ? [`${memory}/_brief.md`, `${memory}/_lessons/`] : [];
  const writable = [session.dir, ...[...shared, ...needs.state.map((folder) => `${folder}/`)].map(ensure)];
  return {
    writable,
    readOnly: [...(needs.settings ?? []).map(ensure), ...obeyedIn(needs)],
  };
}

function records({ dir, state: { config } }: WorkspaceSession): string[] {
  const folders = [FILES.logs, FILES.history].map((name) => ensure(`${dir}/${name}/`));
  const files = [FILES.events, FILES.proof, FILES.workerLock].map((name) => path.join(dir, name));
  return [...folders, ...files, ...(config ? [config] : [])];
}

export function policyFor(
  { session, settings }: { session: WorkspaceSession; settings: Settings },
  checkout: string,
  agent?: AgentAccess,
): Policy {
  const { repo, workdir } = session.state.workspace;
  const cache = path.join(cacheHome(), 'samocode/sandbox', shortHash(repo ?? workdir));
  const env = cacheVariables(cache);
  const own = agent ? agentPaths(session, agent) : { writable: [], readOnly: [] };
  // To allow the whole home is not to ask for the keys in it.
  const opened = resolved([...settings.allowPaths, ...(agent?.needs.state ?? []), ...own.readOnly]).filter(
    (place) => !isInside(place, realPath(os.homedir())),
  );
  const inRepository = fs.existsSync(path.join(checkout, '.git')) ? [path.join(checkout, '.git')] : [];
  return {
    env,
    hosts: [...new Set([...(agent?.needs.hosts ?? []), ...registryHosts(), ...settings.allowHosts])],
    writable: resolved([checkout, cache, ...own.writable, ...settings.allowPaths]),
    readOnly: resolved([...inRepository, ...records(session), ...own.readOnly]),
    hidden: resolved(secretPlaces().filter((secret) => fs.existsSync(secret))).filter(
      (secret) => !opened.some((place) => isInside(place, secret)),
    ),
  };
}
