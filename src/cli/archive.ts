import { type Archived, archiveMany, archiveSession, isDone, type Selection } from '../actions/archive.ts';
import { EXIT, UserError } from '../base/errors.ts';
import { shellQuote } from '../base/text.ts';
import { openProject, requireSessions } from '../project/project.ts';
import type { Session } from '../session/session.ts';
import { interruptSignal } from './interrupt.ts';
import { say, warn } from './output.ts';
import { findTarget, type SessionFlags, sessionName } from './target.ts';

interface ArchiveFlags extends SessionFlags {
  done?: boolean;
  merged?: boolean;
  olderThan?: string;
  dryRun?: boolean;
}

const HOURS: Record<string, number> = { h: 1, d: 24, w: 168 };

function readAge(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const [, count, unit = ''] = /^(\d+) ?(h|d|w)(?:ours?|ays?|eeks?)?$/.exec(text.trim().toLowerCase()) ?? [];
  if (!count) throw new UserError(`--older-than is "${text}". Give an age such as 12h, 7d or 2w.`);
  return Number(count) * HOURS[unit]! * 3_600_000;
}

/** Which sessions the flags choose, if they choose many. */
async function selector({ done, merged, dryRun }: ArchiveFlags): Promise<Selection['select'] | undefined> {
  if (!merged) return done ? isDone : undefined;
  const [{ isMerged }, signal] = [await import('../actions/shipping/merged.ts'), interruptSignal()];
  return async (session) => (done && isDone(session)) || isMerged(session, signal, dryRun);
}

function sayArchived(session: Session, { dir, worktree }: Archived, dryRun = false): void {
  const { workdir, branch } = session.state.workspace ?? {};
  if (dir !== session.dir) say(`${dryRun ? 'Would archive' : 'Archived'} ${session.name} in ${dir}`);
  if (worktree === 'removed') say(`${dryRun ? 'Would remove' : 'Removed'} the worktree. The branch ${branch} stays.`);
  if (typeof worktree !== 'object') return;
  say(`${dryRun ? 'Would keep' : 'Kept'} the worktree ${workdir}: ${worktree.keptBecause}.`, 'yellow');
  if (!dryRun) say(`Once that is settled, remove it with: samocode archive ${shellQuote(dir)}`);
}

export async function archive(name: string | undefined, flags: ArchiveFlags): Promise<number | void> {
  const { dryRun } = flags;
  const [select, olderThanMs] = [await selector(flags), readAge(flags.olderThan)];
  if (!select) {
    if (olderThanMs !== undefined) throw new UserError('--older-than only narrows a choice. Add --done or --merged.');
    const { session } = findTarget(name, flags, 'all');
    return sayArchived(session, await archiveSession(session, { dryRun }), dryRun);
  }
  if (sessionName(name, flags) !== undefined) throw new UserError('Name one session or choose many, not both.');
  let [chosen, failed] = [0, 0];
  for await (const { session, result } of archiveMany(requireSessions(openProject(flags)), {
    select,
    olderThanMs,
    dryRun,
  })) {
    chosen++;
    if (result instanceof UserError) {
      failed++;
      warn(`${session.name} is not archived: ${result.message}`);
    } else sayArchived(session, result, dryRun);
  }
  if (chosen === 0) say('There is nothing to archive.');
  return failed ? EXIT.failed : EXIT.done;
}
