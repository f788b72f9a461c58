import path from 'node:path';
import { UserError } from '../base/errors.ts';
import { isFolder, isInside, realPath, stat } from '../base/files.ts';
import { expandPath } from '../base/paths.ts';
import { Sources } from '../config/sources.ts';
import { type Checkout, locateCheckout } from '../git/locate.ts';

export interface ProjectLocation {
  config?: string;
  repo?: string;
}

/** Where a project's things are. The folders are undefined outside a repository, unless they are configured. */
export interface Project {
  sources: Sources;
  /** The main checkout. */
  repo?: string;
  /** Whether a flag or a setting named the repository, as opposed to it being the one around the current folder. */
  repoNamed: boolean;
  /** Whether `--config` named the settings file. */
  configNamed: boolean;
  /** The package of a monorepo that the command was typed in, relative to the repository. */
  package: string | undefined;
  sessions?: string;
  worktrees?: string;
}

export type RepoProject = Required<Project>;

export const CONFIG_NAME = '.samocode';

function ancestors(folder: string): string[] {
  const parent = path.dirname(folder);
  return parent === folder ? [folder] : [folder, ...ancestors(parent)];
}

/** A linked worktree is an agent's to edit, so its own copy is not read. A bare repository's are the person's, unless we named them. */
export function findConfig(from: string, checkout: Checkout | undefined): string | undefined {
  const personal =
    checkout?.main === checkout?.commonDir && !/^\d\d-\d\d-\d\d-/.test(path.basename(checkout?.top ?? ''));
  const folders =
    checkout?.linked && !personal
      ? [...ancestors(checkout.main), ...ancestors(path.dirname(checkout.top))]
      : ancestors(from);
  return folders.map((folder) => path.join(folder, CONFIG_NAME)).find((file) => stat(file)?.isFile());
}

/** From inside `app.samocode/`, the project is `app`. */
function outOfDataFolder(from: string): string {
  const owners = ancestors(from)
    .filter((folder) => /[^/]\.samocode$/.test(folder))
    .map((folder) => folder.slice(0, -CONFIG_NAME.length));
  return owners.find(isFolder) ?? from;
}

const MANIFESTS = [
  'package.json',
  'pyproject.toml',
  'go.mod',
  'Cargo.toml',
  'pom.xml',
  'build.gradle',
  'build.gradle.kts',
];

/** The folder of a `.samocode` below the top; else the nearest with a manifest, or failing that the folder itself. */
function findPackage(repo: string, config: string | undefined, from: string, around: Checkout | undefined) {
  const configured = config && path.basename(config) === CONFIG_NAME ? path.dirname(config) : repo;
  if (configured !== repo && isInside(repo, configured)) return path.relative(repo, configured);
  if (around?.main !== repo || !isInside(around.top, from) || isInside(around.commonDir, from)) return undefined;
  const folders = ancestors(from).filter((folder) => folder !== around.top && isInside(around.top, folder));
  const found = folders.find((folder) => MANIFESTS.some((name) => stat(path.join(folder, name)))) ?? folders[0];
  return found && path.relative(around.top, found);
}

function namedCheckout(folder: string, what: string): Checkout {
  const checkout = locateCheckout(folder);
  if (checkout) return checkout;
  throw new UserError(
    `${what} is ${folder}, which ${isFolder(folder) ? 'is not a git repository' : 'does not exist'}. Point it at your repository.`,
  );
}

export function openProject(flags: ProjectLocation, cwd = process.cwd()): Project {
  const from = outOfDataFolder(realPath(cwd));
  const around = locateCheckout(from);
  const flagged = flags.repo === undefined ? undefined : namedCheckout(expandPath(flags.repo, cwd), '--repo');
  const given = flags.config === undefined ? undefined : realPath(expandPath(flags.config, cwd));
  if (given && !stat(given)?.isFile()) {
    throw new UserError(`--config is ${given}, which is not a file. Fix the path, or make one with samocode init.`);
  }
  // The settings inside one repository say nothing about another.
  const nearby = findConfig(from, around);
  const foreign = flagged && around && flagged.main !== around.main && nearby && isInside(around.main, nearby);
  const config = given ?? (foreign ? undefined : nearby) ?? (flagged && findConfig(flagged.main, flagged));

  const sources = new Sources(config);
  const configured = flagged ? undefined : sources.path('MAIN_REPO');
  const named =
    flagged ?? (configured ? namedCheckout(configured, `${sources.get('MAIN_REPO')?.origin}: MAIN_REPO`) : undefined);
  const repo = (named ?? around ?? (config ? locateCheckout(path.dirname(config)) : undefined))?.main;
  const folder = (key: 'SESSIONS' | 'WORKTREES', name: string) => {
    const value = sources.path(key) ?? (repo && path.join(repo + CONFIG_NAME, name));
    return value && realPath(value);
  };
  const sessions = folder('SESSIONS', '_sessions');
  const inProject = repo !== undefined && !(sessions && isInside(sessions, from));
  return {
    sources,
    repo,
    repoNamed: Boolean(named),
    configNamed: Boolean(given),
    package: inProject ? findPackage(repo, config, from, around) : undefined,
    sessions,
    worktrees: folder('WORKTREES', 'worktrees'),
  };
}

const NO_REPOSITORY =
  'There is no git repository here. Run this inside one, pass --repo, or set MAIN_REPO in .samocode.';

export function requireRepo(project: Project): RepoProject {
  const { repo, sessions, worktrees } = project;
  if (!repo || !sessions || !worktrees) throw new UserError(NO_REPOSITORY);
  return { ...project, repo, sessions, worktrees };
}

export function requireSessions(project: Project): string {
  if (!project.sessions) throw new UserError(NO_REPOSITORY);
  return project.sessions;
}
