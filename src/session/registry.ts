// The projects that this user has run, so that `serve` can find them. One small file each, so writers never clash.
import { createHash } from 'node:crypto';
import path from 'node:path';
import { isFolder, listFolder, readJson, writeAtomic } from '../base/files.ts';
import { stateFolder } from '../base/paths.ts';
import type { Project } from './project.ts';

export interface KnownProject {
  id: string;
  sessions: string;
  repo: string | null;
  config: string | null;
}

const folder = () => path.join(stateFolder(), 'projects');

export const shortHash = (text: string) => createHash('sha256').update(text).digest('hex').slice(0, 16);

/** Never throws: a home that cannot be written must not stop a run. */
export function rememberProject(sessions: string, project?: Project): KnownProject {
  const known: KnownProject = {
    id: shortHash(sessions),
    sessions,
    repo: project?.repo ?? null,
    config: project?.sources.configFile ?? null,
  };
  const file = path.join(folder(), `${known.id}.json`);
  const before = readJson<KnownProject>(file);
  if (before && (!project || JSON.stringify(before) === JSON.stringify(known))) return known;
  try {
    writeAtomic(file, JSON.stringify(known));
  } catch {
    // The project is only missing from the dashboard.
  }
  return known;
}

export function knownProjects(): KnownProject[] {
  const files = listFolder(folder()).filter((name) => name.endsWith('.json'));
  const known = files.flatMap((name) => readJson<KnownProject>(path.join(folder(), name)) ?? []);
  return known.filter(({ sessions, repo }) => isFolder(sessions) || (repo && isFolder(repo)));
}
