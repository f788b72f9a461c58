import { compareSessions, standingRows } from '../actions/compare.ts';
import { UserError } from '../base/errors.ts';
import { candidatesOf } from '../project/find.ts';
import { interruptSignal } from './interrupt.ts';
import { progress, sayJson, sayTable } from './output.ts';
import { findTarget, type SessionFlags } from './target.ts';

export async function compare(names: string[], flags: SessionFlags): Promise<void> {
  const targets = names.map((name) => findTarget(name, flags));
  const named = [...new Map(targets.map(({ session }) => [session.dir, session])).values()];
  const sessions = named.length === 1 ? candidatesOf(named[0]!) : named;
  if (sessions.length < 2) {
    throw new UserError('Name two sessions or more, or one that had candidates: samocode compare A B');
  }
  const onAction = progress(flags.json);
  const standings = await compareSessions(sessions, targets[0]!.project(), { signal: interruptSignal(), onAction });
  if (flags.json) sayJson(standings, 2);
  else {
    sayTable(
      standingRows(standings).map((cells, index) => (index ? cells : cells.map((title) => title.toUpperCase()))),
    );
  }
}
