// Where, and with which variables, a session's commands run.
import os from 'node:os';
import path from 'node:path';
import { isFolder, isInside, realPath } from '../base/files.ts';
import { checkoutsOf } from '../git/locate.ts';
import { CONFIG_NAME } from '../project/project.ts';
import type { WorkspaceSession } from '../session/session.ts';

type Variables = Record<string, string | undefined>;

// Logins, certificates and the tools' own homes are the person's, wherever they are kept.
const PERSONAL = /^(SAMOCODE_|XDG_|GIT_|SSH_|TMPDIR$|CLAUDE_CONFIG_DIR$|CODEX_HOME$)|CERT|CA_BUNDLE|CREDENTIALS/;
const SHELLS_OWN = ['PWD', 'OLDPWD', 'INIT_CWD', '_'];
// Tools refuse to work while one of these names a folder that is not there.
const MUST_EXIST = ['VIRTUAL_ENV', 'CONDA_PREFIX', 'PYTHONHOME'];

function resolved(entry: string): string {
  try {
    return realPath(entry);
  } catch {
    // Text that only looks like a path, or a folder that is not ours to read.
    return entry;
  }
}

/** The variables that lead into another checkout of the repository, each pointed at the same place in this one. */
export function redirectedVariables(repo: string, checkout: string): Variables {
  // Innermost first, as worktrees may be inside the main checkout. A repository of dotfiles holds the person's tools.
  const roots = [checkout, ...checkoutsOf(repo)]
    .filter((root) => !isInside(root, resolved(os.homedir())))
    .sort((a, b) => b.length - a.length);
  const redirect = (entry: string) => {
    if (!path.isAbsolute(entry)) return entry;
    const real = resolved(entry);
    const root = roots.find((folder) => isInside(folder, real));
    return root && root !== checkout ? path.join(checkout, path.relative(root, real)) : entry;
  };
  const variables: Variables = {};
  for (const [name, value = ''] of Object.entries(process.env)) {
    if (PERSONAL.test(name)) continue;
    const moved = value.split(path.delimiter).map(redirect).join(path.delimiter);
    if (moved === value) continue;
    const useless = SHELLS_OWN.includes(name) || (MUST_EXIST.includes(name) && !isFolder(moved));
    variables[name] = useless ? undefined : moved;
  }
  return variables;
}

const redirectedFor = ({ state: { workspace } }: WorkspaceSession, checkout: string) =>
  workspace.repo && (workspace.owned || checkout !== workspace.workdir)
    ? redirectedVariables(workspace.repo, checkout)
    : {};

/** The variables for set-up, checks and agent in a checkout. An `undefined` removes one. */
export function sessionEnvironment(session: WorkspaceSession, checkout: string): Variables {
  return {
    ...redirectedFor(session, checkout),
    SAMOCODE_SESSION: session.id,
    SAMOCODE_PORT: session.state.port?.toString(),
  };
}

/** The person's active Python environments that the worktree has no counterpart of. */
export function lostEnvironments(session: WorkspaceSession): string[] {
  const variables = redirectedFor(session, session.state.workspace.workdir);
  return MUST_EXIST.filter((name) => name in variables && variables[name] === undefined);
}

/** Where the project's commands run: in the session's package, if the settings in use are that package's. */
export function commandFolder({ state }: WorkspaceSession, checkout: string): string {
  if (!state.package || !state.config?.endsWith(path.join(path.sep, state.package, CONFIG_NAME))) return checkout;
  const folder = path.join(checkout, state.package);
  return isFolder(folder) ? folder : checkout;
}
