import { UserError } from '../base/errors.ts';
import { findProgram } from '../base/paths.ts';
import { tryGit } from './git.ts';
import { GIT_MISSING } from './locate.ts';

const OLDEST = { major: 2, minor: 31 };

/** git's version. Throws if it is missing or too old, or does not run, as Apple's until its licence is accepted. */
export async function requireGit(): Promise<string> {
  if (!findProgram('git')) throw new UserError(GIT_MISSING);
  const { ok, stdout, problem } = await tryGit('/', ['--version']);
  if (!ok) throw new UserError(`git does not run: ${problem}`);
  const [major = 0, minor = 0] = stdout.match(/\d+/g)?.map(Number) ?? [];
  if (major > OLDEST.major || (major === OLDEST.major && minor >= OLDEST.minor)) return stdout;
  throw new UserError(`${stdout} is too old. Install git ${OLDEST.major}.${OLDEST.minor} or later.`);
}
