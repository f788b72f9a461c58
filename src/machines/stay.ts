// One job on a runner: claim the session, work on it up to its next stop, and publish along the way.
import { randomBytes } from 'node:crypto';
import path from 'node:path';
import { errorMessage, EXIT, problemOf } from '../base/errors.ts';
import { sleep } from '../base/wait.ts';
import { readFiles } from '../git/file-commit.ts';
import { readRef } from '../git/refs.ts';
import { tryLock } from '../process/lock.ts';
import type { RepoProject } from '../project/project.ts';
import type { EventOf, SessionEvent, Stop } from '../session/events.ts';
import { Session } from '../session/session.ts';
import { stopAs, STOPPED } from '../session/stops.ts';
import { clearOut, guestFolder, settleIn, stayLock } from './guest.ts';
import { Lease } from './lease.ts';
import { copiesOf, parseLog, tripIn, tripOf } from './logs.ts';
import { EVENTS, pack, unpack } from './parcel.ts';
import { type News, RECHECK_MS, RETRY_MS, type TripQueue } from './queue.ts';
import { type Remote, TripRefs } from './remote.ts';
import { LEASE_MS, startWorker } from './tether.ts';

const BEAT_MS = 500;
const MAX_DEATHS = 5;

export interface Host {
  project: RepoProject;
  remote: Remote;
  queue: TripQueue;
  machine: string;
  tell: (line: string) => void;
}

/** Why no worker is to be started. `earlier` is what other stays of this trip have published. */
function reasonToStop({ state }: Session, earlier: SessionEvent[], shareUsd = Infinity): Stop | undefined {
  if (state.stopRequest) return STOPPED;
  const progress = earlier.findLastIndex(({ type }) => type === 'iteration.finished' || type === 'sleep.started');
  if (earlier.slice(progress + 1).filter(({ type }) => type === 'machine.took').length >= MAX_DEATHS) {
    return stopAs(
      'failed',
      `${MAX_DEATHS} runners in a row lost it with no progress. Look for what kills them, such as low memory.`,
    );
  }
  const reason = "This session has spent its share of the backlog's cost cap.";
  return shareUsd < 1e-8 ? stopAs('blocked', reason, 'share') : undefined;
}

export class Stay {
  readonly #host: Host;
  readonly #trip: string;
  readonly #id = randomBytes(4).toString('hex');
  readonly #refs: TripRefs;
  readonly #over = new AbortController();
  #session!: Session;
  #lease!: Lease;
  #tip = '';
  #worker: ReturnType<typeof startWorker> | undefined;

  constructor(host: Host, trip: string) {
    this.#host = host;
    this.#trip = trip;
    this.#refs = new TripRefs(host.remote, trip, this.#id);
  }

  /** Ends the agent. Nothing is published from here on. */
  abandon(why: string): void {
    if (this.#over.signal.aborted) return;
    this.#over.abort();
    this.#worker?.end();
    this.#host.tell(`${this.#name}: left, because ${why}`);
  }

  /** Returns when the job should be offered again, or nothing if it is finished. */
  async run(): Promise<number | undefined> {
    const { project } = this.#host;
    const folder = guestFolder(project, this.#id);
    const release = tryLock(stayLock(folder));
    try {
      return await this.#visit(path.join(folder, this.#name));
    } catch (error) {
      await this.#report({ trouble: errorMessage(error) });
      return Date.now() + RETRY_MS;
    } finally {
      this.#over.abort();
      await Promise.all([clearOut(project, folder), this.#refs.forget()]).finally(release);
    }
  }

  get #name(): string {
    return this.#trip.replace(/-\w+$/, '');
  }

  async #visit(dir: string): Promise<number | undefined> {
    const { project, machine, tell } = this.#host;
    const { folder, inbox } = await this.#refs.fetch();
    if (!folder) return undefined;
    const { files, carrying } = await readFiles(project.repo, folder);
    const { common, own } = tripIn(parseLog(files.get(EVENTS)));
    if (own.some(({ type }) => type === 'handed.back')) return undefined;
    const { base, ceilingUsd } = common.at(-1) as EventOf<'handed.over'>;
    unpack(files, dir);
    this.#session = new Session(dir);
    this.#lease = new Lease(
      { commit: folder, files },
      {
        repo: project.repo,
        refs: this.#refs,
        over: this.#over.signal,
        onLost: () => this.abandon('another machine has the session now'),
        onNews: (news) => this.#report(news),
      },
    );
    this.#tip = carrying!;
    this.#session.record({ type: 'machine.took', machine });
    // The claim. From here on, the lease of whoever had it before is stale.
    if (!(await this.#publish({ once: true }))) return Date.now() + RETRY_MS;
    tell(`${this.#name}: taken`);
    await this.#hear(inbox);

    const { state } = this.#session;
    const shareUsd = ceilingUsd === undefined ? undefined : ceilingUsd - (state.spend.costUsd ?? 0);
    const refusal =
      reasonToStop(this.#session, own, shareUsd) ??
      (await settleIn(this.#session, project, { tip: this.#tip, base, remote: this.#host.remote.name }).catch(
        (error: unknown) => stopAs('failed', `On ${machine}: ${problemOf(error)}`),
      ));
    if (refusal) this.#session.record({ type: 'run.stopped', ...refusal });
    const again = refusal ? undefined : await this.#work(shareUsd, inbox);
    if (again) return again;
    this.#session.record({ type: 'handed.back' });
    if (!(await this.#publish())) return Date.now();
    tell(`${this.#name}: ${state.stop?.state}`);
    return undefined;
  }

  /** Returns when to offer the job again, unless the session has come to a stop. */
  async #work(shareUsd: number | undefined, inbox: string | undefined): Promise<number | undefined> {
    const session = this.#session;
    let limitedUntil: number | undefined;
    if (this.#over.signal.aborted) return Date.now();
    this.#worker = startWorker(session, shareUsd, async () => {
      const { sleep: pause } = session.refresh();
      if (!(await this.#publish())) return false;
      if (pause?.cause === 'limit') limitedUntil = Date.parse(pause.until);
      return !limitedUntil;
    });
    void this.#listen(inbox);
    const { code, errors } = await this.#worker.ended;
    if (limitedUntil) this.#host.tell(`${this.#name}: put back until its usage limit ends`);
    // After a kill, the next stay carries on from what was published.
    if (limitedUntil || this.#over.signal.aborted || code === null || code === EXIT.terminated) {
      return limitedUntil ?? Date.now();
    }
    if (session.refresh().run || !session.state.stop) {
      session.record({ type: 'run.stopped', ...stopAs('failed', `On ${this.#host.machine}: ${errors}`) });
    }
    return undefined;
  }

  /** Keeps the worker going for as long as the job is surely this runner's, and hands it what the person says. */
  async #listen(inbox: string | undefined): Promise<void> {
    const { signal } = this.#over;
    let [heardAt, lookedAt, rung] = [Date.now(), Date.now(), inbox];
    let looking: Promise<unknown> | undefined;
    while (!signal.aborted) {
      const job = await this.#host.queue.look(this.#trip).catch(() => null);
      if (Date.now() - heardAt > LEASE_MS) return this.abandon('this runner was paused or cut off from the queue');
      if (job !== null && job?.state !== 'active') return this.abandon('the queue has taken the job back');
      if (job) heardAt = Date.now();
      this.#worker?.beat();
      const ring = job?.inbox ?? rung;
      if (!looking && (ring !== rung || Date.now() - lookedAt > RECHECK_MS)) {
        looking = this.#look()
          .then(
            () => (rung = ring),
            () => sleep(RETRY_MS, signal),
          )
          .finally(() => ([looking, lookedAt] = [undefined, Date.now()]));
      }
      await sleep(BEAT_MS, signal);
    }
  }

  async #look(): Promise<void> {
    const { folder, inbox } = await this.#refs.fetch();
    if (folder) await this.#hear(inbox);
    else this.abandon('the session was taken back');
  }

  async #hear(inbox: string | undefined): Promise<void> {
    if (!inbox) return;
    const { files } = await readFiles(this.#host.project.repo, inbox);
    for (const event of copiesOf(parseLog(files.get(EVENTS)), tripOf(this.#session.dir).taken())) {
      this.#session.record(event.type === 'stop.requested' ? { ...event, pid: this.#worker?.pid ?? 0 } : event);
    }
  }

  /** The folder and the branch in one commit, so that neither can be ahead of the other. */
  #publish(how?: { once: boolean }): Promise<boolean> {
    const { project, machine } = this.#host;
    const { dir, state } = this.#session;
    if (this.#worker) this.#tip = readRef(project.repo, `refs/heads/${state.workspace?.branch}`) ?? this.#tip;
    // The id makes each claim unique: git lets two pushes of the same commit both succeed.
    const message = `Iteration ${state.iteration} on ${machine} (${this.#id})`;
    return this.#lease.publish({ files: pack(dir), message, carrying: this.#tip }, how);
  }

  async #report({ commit, trouble }: News): Promise<void> {
    const { queue, machine, tell } = this.#host;
    if (trouble) tell(`${this.#name} waits. ${trouble}`);
    await queue.report(this.#trip, { commit, trouble: trouble && `On ${machine}: ${trouble}` }).catch(() => {});
  }
}
