// `backlog run`'s loop.
import { oncePerText, UserError } from '../base/errors.ts';
import { sleep } from '../base/wait.ts';
import type { KnownProject } from '../project/registry.ts';
import type { Row } from './board.ts';
import { Dispatcher, type DispatchOptions, isAtWork } from './dispatcher.ts';
import { LimitHold } from './limit-hold.ts';

const TICK_MS = 100;

type Options = Omit<DispatchOptions, 'mode' | 'hold'> & { onRows: (rows: Row[]) => void };

/**
 * Works through a backlog until nothing more can start. Call it with the backlog's lock held.
 * Returns whether the cost cap kept an item from starting.
 */
export async function drain(project: KnownProject, options: Options): Promise<{ capped: boolean }> {
  const { signal, onRows } = options;
  const tellOnce = oncePerText(options.tell);
  const hold = new LimitHold();
  const dispatcher = new Dispatcher(project, { ...options, mode: 'run', hold });
  while (!signal.aborted) {
    const entries = dispatcher.board.entries();
    hold.learn(entries);
    try {
      const { rows, working, queued, capped } = dispatcher.dispatch(entries);
      onRows(rows);
      if (!working && !queued) return { capped };
    } catch (error) {
      // Items are edited while the backlog runs, so there is time to mend one for as long as others are at work.
      await dispatcher.settle();
      const othersAtWork = dispatcher.board.entries().some((entry) => entry.session.state.item && isAtWork(entry));
      if (!(error instanceof UserError) || !othersAtWork) throw error;
      tellOnce(`${error.message} Nothing new starts until then.`);
    }
    await sleep(TICK_MS, signal);
  }
  await dispatcher.settle();
  return { capped: false };
}
