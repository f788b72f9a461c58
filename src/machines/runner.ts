// `samocode runner`: takes the project's jobs from BullMQ until it is told to end.
import { once } from 'node:events';
import { DelayedError, type Job, Worker } from 'bullmq';
import { errorMessage } from '../base/errors.ts';
import { sleep } from '../base/wait.ts';
import type { RepoProject } from '../project/project.ts';
import { clearAbandoned } from './guest.ts';
import { connect, queueAddress, queueName, queueTrouble, TripQueue } from './queue.ts';
import { findRemote } from './remote.ts';
import { Stay } from './stay.ts';
import { LEASE_MS } from './tether.ts';

/** A job's id becomes the name of a ref and of a folder. */
const TRIP = /^[\p{L}\p{N}][\p{L}\p{N}\p{M}_-]*-[0-9a-f]{12}$/u;

export interface RunnerOptions {
  url: string;
  machine: string;
  parallel: number;
  signal: AbortSignal;
  tell: (line: string) => void;
}

export async function runJobs(project: RepoProject, { url, machine, parallel, signal, tell: say }: RunnerOptions) {
  let last = '';
  // Trouble comes again with every try.
  const tell = (line: string) => {
    if (line !== last) say(line);
    last = line;
  };
  const remote = await findRemote(project.repo);
  await clearAbandoned(project);
  const queue = new TripQueue(url, remote);
  const stays = new Map<Stay, { trip: string; ended: Promise<unknown> }>();

  async function work(job: Job, token?: string): Promise<void> {
    const trip = job.id ?? '';
    if (!TRIP.test(trip)) return;
    const stay = new Stay({ project, remote, queue, machine, tell }, trip);
    const ended = (signal.aborted ? Promise.resolve(Date.now()) : stay.run()).finally(() => stays.delete(stay));
    stays.set(stay, { trip, ended });
    const again = await ended;
    if (again === undefined) return;
    // This fails if the job is another runner's by now.
    await job.moveToDelayed(again, token).catch(() => {});
    throw new DelayedError();
  }

  const connection = connect(url, { maxRetriesPerRequest: null })
    .on('error', (error) => tell(`${queueTrouble(url, error)} This runner waits for it.`))
    .on('ready', () =>
      tell(`${machine} takes sessions of ${project.repo} from ${queueAddress(url)}, ${parallel} at once.`),
    );
  const worker = new Worker(queueName(remote), work, {
    connection,
    concurrency: parallel,
    lockDuration: LEASE_MS,
    lockRenewTime: LEASE_MS / 4,
    stalledInterval: LEASE_MS / 4,
    // The session counts its own deaths.
    maxStalledCount: 1_000_000,
    skipVersionCheck: true,
  });
  worker.on('error', () => {});
  worker.on('failed', (job, error) => tell(`${job?.id}: ${errorMessage(error)}`));
  worker.on('lockRenewalFailed', (ids) => {
    for (const [stay, { trip }] of stays) if (ids.includes(trip)) stay.abandon('its hold on the job has lapsed');
  });

  if (!signal.aborted) await once(signal, 'abort');
  const closed = worker.close();
  for (const stay of stays.keys()) stay.abandon('this runner is ending');
  await Promise.allSettled([...stays.values()].map(({ ended }) => ended));
  // With Redis down it would wait for ever, and the jobs come back by themselves.
  await Promise.race([closed, sleep(3000)]);
}
