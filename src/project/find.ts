import fs from 'node:fs';
import path from 'node:path';
import { UserError } from '../base/errors.ts';
import { isFolder, isInside, listFolder, realPath } from '../base/files.ts';
import { expandPath } from '../base/paths.ts';
import { listSome, slugify } from '../base/text.ts';
import { bareName, FILES, Session } from '../session/session.ts';
import { openProject, type Project, type ProjectLocation, requireSessions } from './project.ts';

export const archiveFolder = (sessions: string) => path.join(sessions, '_archive');
/** `fix/login` is a name, unless there is a folder `fix`. */
export const isPath = (name: string) =>
  /^(\/|~\/|\.\.?(\/|$))/.test(name) || (name.includes('/') && isFolder(path.dirname(name)));
export const isSessionFolder = (dir: string) =>
  [FILES.events, FILES.overview].some((name) => fs.existsSync(path.join(dir, name)));

export const candidateFolders = (sessions: string) => listFolder(sessions).filter((name) => !/^[_.]/.test(name));

/** The session folders in a folder, oldest first. */
export const sessionFolders = (sessions: string) =>
  candidateFolders(sessions)
    .map((name) => path.join(sessions, name))
    .filter(isSessionFolder);

/** By folder name, or the newest with exactly that bare name, or else with its slug. */
export function findByName(sessions: string, name: string): string | undefined {
  const newestFirst = candidateFolders(sessions).reverse();
  const matches = [
    (folder: string) => folder === name,
    (folder: string) => bareName(folder) === name,
    (folder: string) => bareName(folder) === slugify(name),
  ];
  return matches
    .flatMap((match) => newestFirst.filter(match))
    .map((folder) => path.join(sessions, folder))
    .find(isSessionFolder);
}

/** The session whose name starts so. It is for commands that cannot make a session, once no name has matched whole. */
export function findByPrefix(sessions: string, prefix: string): string | undefined {
  const starts = (name: string) => prefix !== '' && name.startsWith(prefix.toLowerCase());
  const found = candidateFolders(sessions)
    .filter((folder) => starts(bareName(folder)) || (/^\d\d-\d\d-\d\d-/.test(prefix) && starts(folder)))
    .filter((folder) => isSessionFolder(path.join(sessions, folder)));
  const names = [...new Set(found.map(bareName))];
  if (names.length > 1) throw new UserError(`"${prefix}" could be ${listSome(names, 8)}. Type more of the name.`);
  return found.length ? path.join(sessions, found.at(-1)!) : undefined;
}

/** For a new session that takes the name of an archived one. */
export function archivedNamesake(sessions: string | undefined, name: string): string | undefined {
  const dir = sessions && findByName(archiveFolder(sessions), name);
  if (!dir) return undefined;
  const branch = new Session(dir).state.workspace?.branch;
  return `This starts afresh. The earlier ${name} is archived in ${dir}${branch ? `, and its work was on the branch ${branch}` : ''}.`;
}

/** The project that a session was last run in, wherever the command is typed. Flags still win. */
export function projectOf(session: Session, flags: ProjectLocation = {}): Project {
  const { workspace, config } = session.state;
  if (!workspace || flags.config || flags.repo) return openProject(flags);
  const repo = workspace.owned ? (workspace.repo ?? undefined) : undefined;
  return openProject({ repo, config: config && fs.existsSync(config) ? config : undefined }, repo ?? workspace.workdir);
}

/**
 * A session that was started with `--config` keeps that file where no other is found. Nor does it take on or lose a
 * package's settings because of where a later command is typed.
 */
export function withOwnConfig(project: Project, session: Session): Project {
  const { config, workspace, package: own } = session.state;
  if (!config || project.configNamed) return project;
  const elsewhere = workspace?.owned && config !== project.sources.configFile && own !== project.package;
  return !project.sources.configFile || (elsewhere && fs.existsSync(config)) ? projectOf(session) : project;
}

/** Which sessions a command could mean when none is named. `ship` and `archive` are mostly for finished ones. */
export type Among = 'unfinished' | 'approvable' | 'all';

const awaitsApproval = ({ state: { wait, asked, answers } }: Session) =>
  wait?.next && asked && !answers.some(({ id }) => id === asked.id);

function meantBy(all: Session[], among: Among): Session[] {
  const forks = new Set(all.flatMap(({ state }) => state.candidates?.ids ?? []));
  const sessions = all.filter(({ id }) => !forks.has(id));
  if (among === 'all') return sessions;
  const approvable = among === 'approvable' ? sessions.filter(awaitsApproval) : [];
  return approvable.length ? approvable : sessions.filter(({ state }) => !state.done);
}

/** The session whose worktree or folder this is, else the only candidate. */
export function impliedSession(sessions: Session[], among: Among = 'unfinished'): Session | undefined {
  const cwd = realPath(process.cwd());
  const here = sessions.findLast(
    ({ dir, state }) => isInside(dir, cwd) || (state.workspace?.owned && isInside(state.workspace.workdir, cwd)),
  );
  const active = meantBy(sessions, among);
  return here ?? (active.length === 1 ? active[0] : undefined);
}

export const openSessions = (sessions: string) => sessionFolders(sessions).map((dir) => new Session(dir));

/** The session meant when none is named. */
export function soleSession(project: Project, among: Among = 'unfinished'): Session {
  const sessions = openSessions(requireSessions(project));
  const session = impliedSession(sessions, among) ?? impliedSession(sessions, 'all');
  if (session) return session;
  if (sessions.length === 0) throw new UserError('There is no session yet. Start one: samocode run --task "…"');
  const meant = meantBy(sessions, among);
  const names = (meant.length ? meant : sessions).map(({ name }) => name).reverse();
  throw new UserError(`Name the session: ${listSome(names, 8)}.`);
}

/** The existing session that a command names, by name or path, or implies. */
export function requireSession(
  name: string | undefined,
  flags: ProjectLocation,
  among?: Among,
): { session: Session; project: () => Project } {
  if (name !== undefined && isPath(name)) {
    const dir = realPath(expandPath(name, process.cwd()));
    if (!isSessionFolder(dir)) {
      throw new UserError(`${dir} is not a session folder: it has no _overview.md. samocode list shows the sessions.`);
    }
    const session = new Session(dir);
    return { session, project: () => projectOf(session, flags) };
  }
  const project = openProject(flags);
  const found = (session: Session) => ({ session, project: () => withOwnConfig(project, session) });
  if (name === undefined) return found(soleSession(project, among));
  const sessions = requireSessions(project);
  const dir = findByName(sessions, name) ?? findByName(archiveFolder(sessions), name) ?? findByPrefix(sessions, name);
  if (!dir) {
    throw new UserError(`There is no session "${name}" in ${sessions}. samocode list --all shows the sessions.`);
  }
  return found(new Session(dir));
}

export const isArchived = (dir: string) => path.basename(path.dirname(dir)) === '_archive';

/** The shortest name that finds this session from the project's folder. */
export function handleOf(session: Session, project: Project): string {
  if (!project.sessions || path.dirname(session.dir) !== project.sessions) return session.dir;
  return findByName(project.sessions, session.name) === session.dir ? session.name : session.id;
}

/** The forks that wrote the session's code side by side, as long as they are beside it. */
export const candidatesOf = ({ dir, state }: Session) =>
  (state.candidates?.ids ?? [])
    .map((id) => path.join(path.dirname(dir), id))
    .filter(isSessionFolder)
    .map((folder) => new Session(folder));
