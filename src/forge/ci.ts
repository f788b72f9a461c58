// A commit's CI. Check runs and statuses are separate systems, and a project may use either or both.
import { clip, oneLine, plain } from '../base/text.ts';
import { unlessRefused } from './errors.ts';
import type { Hub } from './hub.ts';

const MAX_SUMMARY = 3000;
// gh writes the escape character as ^[ in JSON.
const COLOUR_CODE = /\^\[\[[\d;]*m/g;
const NO_CHECKS = 'check runs are forbidden';

export interface CiFailure {
  /** A re-run has a new one. */
  id: string;
  name: string;
  /** failure, error or timed_out; or cancelled, action_required or stale, which no change to the code mends. */
  conclusion: string;
  url: string | null;
  /** What the check says of itself. Outside GitHub Actions, there is nothing more. */
  summary: string;
  /** A job of GitHub Actions, for `saveJobLog`. */
  jobId?: number;
}

export interface Ci {
  /** `none` may also be "not started yet", so it is never green. A failure wins over what is still running. */
  state: 'passing' | 'failing' | 'pending' | 'none';
  failures: CiFailure[];
  /** The token may not read check runs, as no fine-grained one may. The state is then never `passing`. */
  checksHidden: boolean;
}

interface RawRun {
  id: number;
  name: string;
  status: string;
  conclusion: string | null;
  html_url: string | null;
  details_url: string | null;
  app: { slug?: string } | null;
  output?: { title: string | null; summary: string | null; text: string | null };
}

interface RawStatus {
  id: number;
  context: string;
  state: string;
  description: string | null;
  target_url: string | null;
}

const summaryOf = (...parts: (string | null | undefined)[]) =>
  clip(plain(parts.filter(Boolean).join('\n\n')).replace(COLOUR_CODE, ''), MAX_SUMMARY);

const fromRun = ({ id, name, status, conclusion, html_url, details_url, app, output }: RawRun): CiFailure => ({
  id: `run:${id}`,
  name: oneLine(name),
  conclusion: (status === 'completed' && conclusion) || 'pending',
  url: oneLine(details_url ?? html_url ?? '', 2000) || null,
  summary: summaryOf(output?.title, output?.summary, output?.text),
  ...(app?.slug === 'github-actions' && { jobId: id }),
});

const fromStatus = ({ id, context, state, description, target_url }: RawStatus): CiFailure => ({
  id: `status:${id}`,
  name: oneLine(context),
  conclusion: state,
  url: oneLine(target_url ?? '', 2000) || null,
  summary: summaryOf(description),
});

async function readRuns(hub: Hub, sha: string): Promise<RawRun[] | undefined> {
  if (hub.knows(NO_CHECKS)) return undefined;
  const runs = await hub.list<RawRun>(`commits/${sha}/check-runs`, { field: 'check_runs' }).catch(unlessRefused(403));
  if (!runs) hub.learn(NO_CHECKS);
  // A workflow that starts twice on one commit may cancel its first run, which stays in the list.
  return runs?.filter(
    (run) => run.conclusion !== 'cancelled' || !runs.some(({ id, name }) => name === run.name && id > run.id),
  );
}

/** Downloads no log, so it is cheap to poll. */
export async function readCi(hub: Hub, sha: string): Promise<Ci> {
  const runs = await readRuns(hub, sha);
  // The combined state is "pending" when there are no statuses at all, so only the statuses themselves count.
  const statuses = await hub.list<RawStatus>(`commits/${sha}/status`, { field: 'statuses' });
  const all = [...(runs ?? []).map(fromRun), ...statuses.map(fromStatus)];
  const pending = all.some(({ conclusion }) => conclusion === 'pending');
  const failures = all.filter(({ conclusion }) => !['success', 'neutral', 'skipped', 'pending'].includes(conclusion));
  const settled = runs && all.length ? 'passing' : 'none';
  const state = failures.length ? 'failing' : pending ? 'pending' : settled;
  return { state, failures, checksHidden: !runs };
}
