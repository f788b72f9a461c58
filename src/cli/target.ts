// Which session a command means, and how to name it in the commands that we suggest.
import { UserError } from '../base/errors.ts';
import { shellQuote } from '../base/text.ts';
import { type Among, handleOf, isPath, requireSession } from '../project/find.ts';
import type { Project, ProjectLocation } from '../project/project.ts';
import type { Session } from '../session/session.ts';

export interface SessionFlags extends ProjectLocation {
  session?: string;
  json?: boolean;
}

export interface Target {
  session: Session;
  project: () => Project;
  /** A command line for this session that works from here. */
  command: (verb: string, rest?: string) => string;
  /** Says how to give the session a worker again. */
  howToContinue: () => string;
}

export function sessionName(positional: string | undefined, flags: SessionFlags): string | undefined {
  if (positional !== undefined && flags.session !== undefined && positional !== flags.session) {
    throw new UserError(`Two sessions are named: "${positional}" and "${flags.session}". Name one.`);
  }
  return positional ?? flags.session;
}

export function asTarget(session: Session, project: () => Project, flags: ProjectLocation, byPath = false): Target {
  const place = (['config', 'repo'] as const).flatMap((name) =>
    flags[name] ? [`--${name}`, shellQuote(flags[name])] : [],
  );
  const command: Target['command'] = (verb, rest) => {
    const handle = shellQuote(byPath ? session.dir : handleOf(session, project()));
    return ['samocode', verb === 'run' ? 'run --session' : verb, handle, ...place, rest].filter(Boolean).join(' ');
  };
  const howToContinue = () =>
    session.state.travels
      ? `Continue on a runner with: ${['samocode backlog run', ...place].join(' ')}\nOr on this machine, where it then stays: ${command('run')}`
      : `Continue with: ${command('run')}`;
  return { session, project, command, howToContinue };
}

export function findTarget(positional: string | undefined, flags: SessionFlags, among?: Among): Target {
  const name = sessionName(positional, flags);
  const { session, project } = requireSession(name, flags, among);
  return asTarget(session, project, flags, name !== undefined && isPath(name));
}

/** For `[session] TEXT…`. The first of several words is the session, so text with no session goes in quotes. */
export function findTargetAndText(words: string[], flags: SessionFlags, verb: string): Target & { text: string } {
  const named = flags.session === undefined && words.length > 1;
  const target = findTarget(named ? words[0] : undefined, flags);
  const text = words.slice(named ? 1 : 0).join(' ');
  // In `note use the cache`, the first word is hardly short for the session `user-login`.
  const shortened = named && target.session.name !== words[0] && target.session.name.startsWith(words[0]!);
  if (shortened && words.length > 2) {
    throw new UserError(
      `There is no session "${words[0]}". Put the text in quotes: ${target.command(verb, shellQuote(words.join(' ')))}`,
    );
  }
  const onlyName = !named && flags.session === undefined && [target.session.name, target.session.id].includes(text);
  if (!text.trim() || onlyName) {
    throw new UserError(`The text is missing. For example: ${target.command(verb, '"use bcrypt"')}`);
  }
  return { ...target, text };
}
