// The slash commands. They cover every project that this user has run.
import { stopSession } from '../actions/stop.ts';
import { formatSpend } from '../base/format.ts';
import { findByName, sessionFolders } from '../project/find.ts';
import { knownProjects, projectName } from '../project/registry.ts';
import { Session } from '../session/session.ts';
import { folderStatus, sessionStatus, type Status } from '../session/status.ts';
import { type AddItem, queueTask } from './new-task.ts';

const MAX_LISTED = 20;
/** Telegram's clock and ours differ a little, and it counts in whole seconds. */
const CLOCK_SLACK_MS = 5000;

export const HELP = `Reply to a question to answer it, to a blocked message to leave a note, or to a done message for one more change.
/new TEXT queues a task.
/status lists the sessions.
/stop NAME stops one after its iteration.`;

function unfinishedThenLatest(a: Status, b: Status): number {
  return (
    Number(a.state === 'done') - Number(b.state === 'done') || (b.updatedAt ?? '').localeCompare(a.updatedAt ?? '')
  );
}

function status(): string {
  const all = knownProjects().flatMap((project) =>
    sessionFolders(project.sessions).map((dir) => ({ ...folderStatus(dir), project: projectName(project) })),
  );
  const lines = all.sort(unfinishedThenLatest).map(({ session, project, state, phase, iteration, spend }) => {
    const facts = [state, phase !== state && phase, `iteration ${iteration}`, spend.tokens && formatSpend(spend)];
    return `${session} (${project}): ${facts.filter(Boolean).join(', ')}`;
  });
  if (lines.length > MAX_LISTED) lines.splice(MAX_LISTED, Infinity, `and ${lines.length - MAX_LISTED} more`);
  return lines.join('\n') || 'No sessions.';
}

/** A command that waited on Telegram's server must not stop a run that began after it was sent. */
function wasUnderWay(session: Session, sentAt: number): boolean {
  const { state, workerPid, updatedAt } = sessionStatus(session);
  const { run } = session.state;
  if (workerPid) return run?.pid === workerPid && Date.parse(run.at) < sentAt + CLOCK_SLACK_MS;
  return ['waiting', 'crashed'].includes(state) && Date.parse(updatedAt ?? '') < sentAt + CLOCK_SLACK_MS;
}

/** `wanted` is NAME, or NAME (PROJECT) as `/status` lists it. */
async function stop(wanted: string, sentAt: number): Promise<string> {
  const [, name, inProject] = /^(.+?)(?:\s+\((.+)\))?$/s.exec(wanted) ?? [];
  if (!name) return 'Name the session: /stop NAME. /status lists them.';
  const named = knownProjects().flatMap((known) => {
    const project = projectName(known);
    const dir = (inProject ?? project) === project ? findByName(known.sessions, name) : undefined;
    return dir ? [{ session: new Session(dir), project }] : [];
  });
  if (named.length === 0) return `There is no session ${wanted}. /status lists them.`;
  const active = named.filter(({ session }) => wasUnderWay(session, sentAt));
  if (!active[0]) return `${name} was not running.`;
  if (active.length > 1) return ['Which one?', ...active.map(({ project }) => `/stop ${name} (${project})`)].join('\n');
  const { session } = active[0];
  const result = await stopSession(session, { now: false });
  return result === 'asked' && session.state.attempt ? `${name} stops after this iteration.` : `${name} is stopped.`;
}

/** The reply to a slash command, or undefined if the text is not one of ours. */
export async function runCommand(text: string, sentAt: number, addItem: AddItem): Promise<string | undefined> {
  const [, command, argument = ''] = /^\/(status|stop|new|start|help)(?:@\w+)?(?:\s+(.*))?$/is.exec(text.trim()) ?? [];
  if (!command) return undefined;
  if (command.toLowerCase() === 'status') return status();
  if (command.toLowerCase() === 'new') return queueTask(addItem, argument);
  return command.toLowerCase() === 'stop' ? stop(argument, sentAt) : HELP;
}
