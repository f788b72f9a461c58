import { UserError } from '../base/errors.ts';
import { formatSpend } from '../base/format.ts';
import { requestStop } from '../session/control.ts';
import { findByName, sessionFolders } from '../session/find.ts';
import { knownProjects } from '../session/registry.ts';
import { Session } from '../session/session.ts';
import { folderStatus } from '../session/status.ts';

export const HELP =
  'Reply to a question to answer it, or to a blocked message to leave a note.\n/status lists the sessions.\n/stop NAME stops one after its iteration.';

function status(): string {
  const all = knownProjects().flatMap(({ sessions }) => sessionFolders(sessions).map(folderStatus));
  const latest = all
    .sort(
      (a, b) =>
        Number(a.state === 'done') - Number(b.state === 'done') || (b.updatedAt ?? '').localeCompare(a.updatedAt ?? ''),
    )
    .slice(0, 20);
  return (
    latest
      .map(
        ({ session, state, phase, iteration, spend }) =>
          `${session}: ${state}, ${phase}, iteration ${iteration}, ${formatSpend(spend)}`,
      )
      .join('\n') || 'No sessions.'
  );
}

async function stop(name: string, sentAt: number): Promise<string> {
  if (!name) throw new UserError('Name the session: /stop NAME. /status lists them.');
  const named = knownProjects()
    .flatMap(({ sessions }) => findByName(sessions, name) ?? [])
    .map((dir) => new Session(dir));
  // A command that waited on Telegram's server must not stop a run that began after it was sent.
  const running = named.filter(({ state }) => state.run && Date.parse(state.run.at) < sentAt + 5000);
  if (running.length === 0)
    return named.length ? `${name} was not running.` : `There is no session ${name}. /status lists them.`;
  if (running.length > 1)
    return `${name} is running in more than one project. Stop it from a terminal or the dashboard.`;
  return (await requestStop(running[0]!, false)) === 'asked'
    ? `${name} stops after this iteration.`
    : `${name} is stopped.`;
}

/** The reply to a slash command, or undefined if the text is not one of ours. */
export async function runCommand(text: string, sentAt: number): Promise<string | undefined> {
  const [, command, argument = ''] = /^\/(status|stop|start|help)(?:@\w+)?(?:\s+(.*))?$/is.exec(text.trim()) ?? [];
  if (!command) return undefined;
  if (command.toLowerCase() === 'status') return status();
  return command.toLowerCase() === 'stop' ? stop(argument, sentAt) : HELP;
}
