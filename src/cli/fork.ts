import { UserError } from '../base/errors.ts';
import { sessionRules } from '../checks/on-demand.ts';
import { COUNT, readFlag } from '../config/values.ts';
import { findByName } from '../session/find.ts';
import { forkSession } from '../session/fork.ts';
import { requireRepo } from '../session/project.ts';
import { requireSlug, sayCreated } from './new.ts';
import { warn } from './output.ts';
import { asTarget, findTarget, type SessionFlags } from './target.ts';

export async function fork(
  first: string | undefined,
  second: string | undefined,
  flags: SessionFlags & { at?: string },
): Promise<void> {
  const wanted = second ?? first;
  if (wanted === undefined) throw new UserError('The fork needs a name: samocode fork SESSION NEW [--at N]');
  const name = requireSlug(wanted);
  const at = readFlag(COUNT, flags.at, '--at');
  const source = findTarget(second === undefined ? undefined : first, flags);
  const project = requireRepo(source.project());
  if (findByName(project.sessions, name)) {
    throw new UserError(`There is already a session "${name}". Give the fork another name: samocode fork SESSION NEW`);
  }
  const session = await forkSession(source.session, name, at, {
    project,
    ...sessionRules(source.session, project),
    warn,
  });
  sayCreated(asTarget(session, () => project, flags));
}
