import path from 'node:path';
import type { Context } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { problemOf } from '../base/errors.ts';
import { candidateFolders, isSessionFolder } from '../project/find.ts';
import { type KnownProject, knownProjects } from '../project/registry.ts';
import { type Entry, rosterOf } from '../project/roster.ts';
import { Session } from '../session/session.ts';
import { folderStatus, type Status } from '../session/status.ts';
import type { ProjectInfo, SessionRef } from './api.ts';

// A finished session rarely changes, and there may be thousands.
const DONE_AGE_MS = 5000;

export interface Listing {
  project: KnownProject;
  entries: Entry[];
  /** Folders that cannot be opened as sessions. */
  broken: Status[];
  problem: string | null;
}

export const notFound = (message: string) => new HTTPException(404, { message });

export function projectInfo({ id, repo, sessions }: KnownProject): ProjectInfo {
  // With no repository, it is the folder around a session that was given by path.
  const home = repo ?? (/^[_.]?sessions$/.test(path.basename(sessions)) ? path.dirname(sessions) : sessions);
  return { id, repo, folder: sessions, name: path.basename(home) || sessions };
}

export function findProject(id: string): KnownProject {
  const project = knownProjects().find((known) => known.id === id);
  if (!project) throw notFound('There is no such project. Its folder may have been moved.');
  return project;
}

/** The name is looked up in the folder's listing, so it can never be a path. */
export function findSession(ref: SessionRef): { project: KnownProject; dir: string } {
  const project = findProject(ref.project);
  const dir = path.join(project.sessions, ref.id);
  if (!candidateFolders(project.sessions).includes(ref.id) || !isSessionFolder(dir)) {
    throw notFound('There is no such session. It may have been archived.');
  }
  return { project, dir };
}

export const requestedFolder = (c: Context) =>
  findSession({ project: c.req.param('project') ?? '', id: c.req.param('id') ?? '' });
export const requestedSession = (c: Context) => new Session(requestedFolder(c).dir);

function readFolder(folder: string): Pick<Listing, 'entries' | 'broken'> {
  const entries = rosterOf(folder).entries(DONE_AGE_MS);
  const opened = new Set(entries.map(({ session }) => session.id));
  const others = candidateFolders(folder).flatMap((name) => (opened.has(name) ? [] : path.join(folder, name)));
  return { entries, broken: others.filter(isSessionFolder).map(folderStatus) };
}

/** Every project with its sessions. */
export function listProjects(): Listing[] {
  return knownProjects()
    .sort((a, b) => projectInfo(a).name.localeCompare(projectInfo(b).name))
    .map((project) => {
      try {
        return { project, ...readFolder(project.sessions), problem: null };
      } catch (error) {
        return { project, entries: [], broken: [], problem: problemOf(error) };
      }
    });
}
