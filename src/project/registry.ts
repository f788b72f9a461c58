// The projects that this user has run, so that `serve` can find them. One small file each, so writers never clash.
import fs from 'node:fs';
import path from 'node:path';
import { errorMessage } from '../base/errors.ts';
import { isFolder, listFolder, readJson, writeAtomic } from '../base/files.ts';
import { shortHash } from '../base/hash.ts';
import { stateFolder } from '../base/paths.ts';
import type { Project } from './project.ts';

export interface KnownProject {
  id: string;
  sessions: string;
  repo: string | null;
  config: string | null;
}

const MACOS_GRANT = 'Let node into that folder in System Settings, under Privacy & Security.';

/** Holds the sessions that a runner works on for another machine. They are not for a `serve` here to restart. */
export const GUESTS = '_runner';

const folder = () => path.join(stateFolder(), 'projects');

/** What people call a project in a message. */
export const projectName = ({ repo, sessions }: KnownProject) => path.basename(repo ?? sessions);

/** Never throws: a home that cannot be written must not stop a run. */
export function rememberProject(sessions: string, project?: Project): KnownProject {
  const known: KnownProject = {
    id: shortHash(sessions),
    sessions,
    repo: project?.repo ?? null,
    config: project?.sources.configFile ?? null,
  };
  if (path.basename(path.dirname(sessions)) === GUESTS) return known;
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

/** Throws if the folders cannot be read. macOS may show a folder and still refuse to open it. */
function isThere({ sessions, repo }: KnownProject): boolean {
  if (!isFolder(sessions)) return Boolean(repo && isFolder(repo));
  fs.opendirSync(sessions).closeSync();
  return true;
}

/** The projects that still exist. One that cannot be read is left out, so that it does not stop the others. */
export function knownProjects(onUnreadable?: (problem: string) => void): KnownProject[] {
  const files = listFolder(folder()).filter((name) => name.endsWith('.json'));
  const known = files.flatMap((name) => readJson<KnownProject>(path.join(folder(), name)) ?? []);
  return known.filter((project) => {
    try {
      return isThere(project);
    } catch (error) {
      const grant = process.platform === 'darwin' ? ` ${MACOS_GRANT}` : '';
      onUnreadable?.(
        `The project of ${project.sessions} is left out until it can be read: ${errorMessage(error)}.${grant}`,
      );
      return false;
    }
  });
}
