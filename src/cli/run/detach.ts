import { openProject } from '../../session/project.ts';
import { Session } from '../../session/session.ts';
import { startWorker } from '../../session/spawn.ts';
import { sessionStatus } from '../../session/status.ts';
import { say, sayJson } from '../output.ts';
import { asTarget } from '../target.ts';
import { readInput } from '../task.ts';
import type { RunFlags } from './request.ts';

/** Runs the same command in the background, and returns once it is under way or has refused. */
export async function detach(flags: RunFlags, wait: boolean): Promise<void> {
  const args = process.argv
    .slice(process.argv.indexOf('run', 2) + 1)
    .filter((arg) => arg !== '--detach' && arg !== '--json');
  const input = [flags.taskFile, flags.plan].includes('-') ? readInput('-', 'The input') : undefined;
  const { dir, output } = await startWorker([wait ? '--wait' : '--no-wait', ...args], { input });
  if (flags.json) return sayJson(sessionStatus(new Session(dir)));
  const { session, command } = asTarget(new Session(dir), () => openProject(flags), flags);
  say(output);
  if (!session.state.done) say(`Running in the background. Follow it with: ${command('wait')}`);
}
