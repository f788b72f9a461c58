import { startInBackground } from '../../actions/start/background.ts';
import type { StartRequest } from '../../actions/start/request.ts';
import { openProject } from '../../project/project.ts';
import { Session } from '../../session/session.ts';
import { sessionStatus } from '../../session/status.ts';
import { say, sayJson } from '../output.ts';
import { asTarget } from '../target.ts';

/** Returns once the worker is under way in the background, or has refused. */
export async function detach(request: StartRequest, { wait, json }: { wait: boolean; json: boolean }): Promise<void> {
  const { dir, output } = await startInBackground(request, { wait });
  if (json) return sayJson(sessionStatus(new Session(dir)));
  const { session, command } = asTarget(new Session(dir), () => openProject(request.location), request.location);
  say(output);
  if (!session.state.done) say(`Running in the background. Follow it with: ${command('wait')}`);
}
