// Stands in for the worker where a session was queued: it holds the lock, sends the session out, passes on what the
// person says and takes in what comes back. It keeps nothing, so another can carry on after a kill.
import { randomBytes } from 'node:crypto';
import { problemOf } from '../base/errors.ts';
import { slugify } from '../base/text.ts';
import { sleep } from '../base/wait.ts';
import { commitFiles, listFiles } from '../git/file-commit.ts';
import { askGit, resolveCommit } from '../git/git.ts';
import { hasWorktree } from '../git/worktree.ts';
import type { OwnWorktree, Stop } from '../session/events.ts';
import type { WorkspaceSession } from '../session/session.ts';
import { stopAs, STOPPED } from '../session/stops.ts';
import { mergeBase } from '../workspace/changes.ts';
import { logBytes, tripOf } from './logs.ts';
import { EVENTS, pack } from './parcel.ts';
import { RECHECK_MS, RETRY_MS, TripQueue } from './queue.ts';
import { type Remote, TripRefs } from './remote.ts';
import { noteExchanged, takeIn } from './take-in.ts';

const TICK_MS = 250;
/** How long a runner gets to obey `stop --now`, and so to report what the iteration cost. */
const OBEY_MS = 10_000;
const NO_RUNNER = 'No runner is up. Start one in any clone of the project: samocode runner';

export interface Terms {
  shareUsd?: number;
  /** 0, the most urgent, to 5. */
  priority: number;
}

/** Records that the session is to go to a runner. Call it with the session's lock held. */
export async function beginTrip(session: WorkspaceSession, { shareUsd, priority }: Terms): Promise<void> {
  const { workspace, spend, setUp } = session.state;
  if (hasWorktree(workspace.workdir) && (await askGit(workspace.workdir, ['status', '--porcelain', '-uno']))) {
    session.warn(`${workspace.workdir} has uncommitted changes. Only commits go to another machine.`);
  }
  // What comes back may need other dependencies.
  if (setUp) session.record({ type: 'setup.started' });
  session.record({
    type: 'handed.over',
    trip: `${slugify(session.id, 100)}-${randomBytes(6).toString('hex')}`,
    base: (await mergeBase(session))!,
    priority,
    ceilingUsd: shareUsd === undefined ? undefined : (spend.costUsd ?? 0) + shareUsd,
  });
}

class Relay {
  readonly #session: WorkspaceSession;
  readonly #workspace: OwnWorktree;
  readonly #queue: TripQueue;
  readonly #refs: TripRefs;
  readonly #trip: string;
  #synced: { news?: string; at: number; commit?: string } = { at: -Infinity };
  #told = { seq: 0, count: 0, inbox: '' };
  #addedAt = -Infinity;
  #stopSeenAt: number | undefined;

  constructor(session: WorkspaceSession, remote: Remote, queue: TripQueue) {
    this.#session = session;
    this.#workspace = session.state.workspace as OwnWorktree;
    this.#queue = queue;
    this.#trip = session.state.away!.trip;
    this.#refs = new TripRefs(remote, this.#trip, this.#trip);
  }

  async follow(): Promise<void> {
    const session = this.#session;
    while (session.refresh().away) {
      const { trouble, restMs } = await this.#step().then(
        (text) => ({ trouble: text, restMs: TICK_MS }),
        (error: unknown) => ({ trouble: problemOf(error), restMs: RETRY_MS }),
      );
      if (!session.state.away) break;
      if (trouble !== session.state.away.trouble) session.record({ type: 'trip.held', trouble });
      await sleep(restMs);
    }
    await this.#refs.remove().catch((error: unknown) => session.warn(problemOf(error)));
    // A runner drops a job whose refs are gone.
    await this.#queue.remove(this.#trip).catch(problemOf);
  }

  /** Returns what the session is waiting for, if a person could do something about it. */
  async #step(): Promise<string | undefined> {
    const { state } = this.#session;
    let down: string | undefined;
    const job = await this.#queue.look(this.#trip).catch((error: unknown) => void (down = problemOf(error)));
    if (state.stopRequest) {
      this.#stopSeenAt ??= Date.now();
      const overdue = state.stopRequest.now && Date.now() - this.#stopSeenAt > OBEY_MS;
      if (overdue || job?.state !== 'active') return this.#takeBack();
    }
    const news = job ? (job.news.commit ?? this.#synced.news) : 'no job';
    if (news !== this.#synced.news || Date.now() - this.#synced.at > RECHECK_MS) await this.#sync(news);
    if (!state.away) return undefined;
    await this.#passOn();
    if (down) return down;
    if (!job && Date.now() - this.#addedAt > RETRY_MS) {
      await this.#queue.add(this.#trip, state.away.priority);
      this.#addedAt = Date.now();
      this.#synced.news = undefined;
    }
    if (job && this.#told.inbox && job.inbox !== this.#told.inbox) await this.#queue.ring(this.#trip, this.#told.inbox);
    return (
      job?.news.trouble ?? (job?.state !== 'active' && (await this.#queue.runners()) === 0 ? NO_RUNNER : undefined)
    );
  }

  async #sync(news: string | undefined): Promise<void> {
    const { folder } = await this.#refs.fetch();
    if (!folder) await this.#send();
    else if (folder !== this.#synced.commit) await takeIn(this.#session, this.#workspace, folder);
    this.#synced = { news, at: Date.now(), commit: folder };
  }

  async #send(): Promise<void> {
    const session = this.#session;
    const { repo, branch, baseCommit } = this.#workspace;
    const { common, taken } = tripOf(session.dir);
    if (taken()) {
      const reason = `${this.#refs.prefix}/ was deleted from the remote while the session was away. What had come back is here.`;
      return this.#end(stopAs('failed', reason));
    }
    const commit = await commitFiles(repo, {
      files: pack(session.dir).set(EVENTS, logBytes(common)),
      message: `Queue ${this.#trip}`,
      carrying: (await resolveCommit(repo, `refs/heads/${branch}`)) ?? session.state.commit ?? baseCommit,
    });
    noteExchanged(session, await listFiles(repo, commit));
    await this.#refs.publish(commit, undefined);
  }

  /** Through a ref of its own, because a write to the session's would fence its runner. */
  async #passOn(): Promise<void> {
    const { dir, state } = this.#session;
    const { seq } = state;
    if (seq === this.#told.seq) return;
    const { said } = tripOf(dir);
    if (said.length > this.#told.count) {
      const files = new Map([[EVENTS, logBytes(said)]]);
      const inbox = await commitFiles(this.#workspace.repo, { files, message: `Tell ${this.#trip}` });
      await this.#refs.setInbox(inbox);
      this.#told = { seq, count: said.length, inbox };
    }
    this.#told.seq = seq;
  }

  /** For a stop that no runner is there to obey. Only `--now` gives up what may be on a remote that is down. */
  async #takeBack(): Promise<undefined> {
    const { state } = this.#session;
    try {
      const { folder } = await this.#refs.fetch();
      if (folder) await takeIn(this.#session, this.#workspace, folder);
    } catch (error) {
      if (state.machine && !state.stopRequest?.now) throw error;
    }
    if (state.away) this.#end(STOPPED);
    return undefined;
  }

  #end(stop: Stop): void {
    this.#session.record({ type: 'run.stopped', ...stop });
    this.#session.record({ type: 'handed.back' });
  }
}

/** Resolves once the session is back. While the queue or the remote is down, it records why and waits. */
export async function followTrip(session: WorkspaceSession, remote: Remote, url: string): Promise<void> {
  const queue = new TripQueue(url, remote);
  await new Relay(session, remote, queue).follow().finally(() => queue.close());
}
