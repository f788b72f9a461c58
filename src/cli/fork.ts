import { forkSession } from '../actions/fork.ts';
import { UserError } from '../base/errors.ts';
import { COUNT, readFlag } from '../config/values.ts';
import { requireRepo } from '../project/project.ts';
import { sayCreated } from './new.ts';
import { warn } from './output.ts';
import { asTarget, findTarget, type SessionFlags } from './target.ts';

export async function fork(
  first: string | undefined,
  second: string | undefined,
  flags: SessionFlags & { at?: string },
): Promise<void> {
  const wanted = second ?? first;
  if (wanted === undefined) throw new UserError('The fork needs a name: samocode fork SESSION NEW [--at N]');
  const at = readFlag(COUNT, flags.at, '--at');
  const source = findTarget(second === undefined ? undefined : first, flags);
  const project = requireRepo(source.project());
  const session = await forkSession(source.session, project, { name: wanted, iteration: at, warn });
  sayCreated(
    session,
    asTarget(session, () => project, flags),
  );
}
