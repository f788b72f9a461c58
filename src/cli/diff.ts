import { once } from 'node:events';
import { execa } from 'execa';
import { EXIT, UserError } from '../base/errors.ts';
import { hasWorkspace } from '../session/session.ts';
import { mergeBase } from '../workspace/changes.ts';
import { isTerminal } from './output.ts';
import { findTarget, type SessionFlags } from './target.ts';

const ESCAPE = 0x1b;

export async function diff(name: string | undefined, flags: SessionFlags & { stat?: boolean }): Promise<number | void> {
  const { session } = findTarget(name, flags, 'all');
  const base = hasWorkspace(session) && (await mergeBase(session));
  const { repo, workdir, branch, owned } = session.state.workspace ?? {};
  if (!base || !repo) throw new UserError(`${session.name} has no branch yet, so there is nothing to compare.`);
  const args = ['diff', ...(flags.stat ? ['--stat'] : []), base, ...(owned ? [`refs/heads/${branch}`] : []), '--'];
  const options = { cwd: owned ? repo : workdir, reject: false };
  // On a terminal it is git's own, with the person's pager and colours.
  if (isTerminal()) return (await execa('git', args, { ...options, stdio: 'inherit' })).exitCode;
  const child = execa('git', ['-c', 'color.ui=never', ...args], { ...options, stderr: 'inherit', buffer: false });
  for await (const chunk of child.stdout as AsyncIterable<Buffer>) {
    if (!process.stdout.write(chunk.filter((byte) => byte !== ESCAPE))) {
      await once(process.stdout, 'drain').catch(() => child.kill());
    }
  }
  return (await child).failed ? EXIT.failed : EXIT.done;
}
