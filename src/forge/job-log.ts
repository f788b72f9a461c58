// A job's log has no size limit, so it goes straight to a file.
import fs from 'node:fs';
import path from 'node:path';
import { TryLater } from './errors.ts';
import { ghEnvironment, isEnterprise, noAnswer, runGh, WITHOUT_ENTERPRISE_TOKEN } from './gh.ts';
import type { Hub } from './hub.ts';

const TIMEOUT_MS = 600_000;
const ESCAPES_FLAG = '--allow-escape-sequences';

export type JobLog = { file: string; problem?: undefined } | { file?: undefined; problem: string };

/** Before 2.32.1, gh hands an Enterprise token in the environment to whichever host a redirect names. */
async function wouldLeakToken({ repo, options }: Hub): Promise<boolean> {
  const env = ghEnvironment(options);
  if (!isEnterprise(repo.host) || !Object.keys(WITHOUT_ENTERPRISE_TOKEN).some((name) => env[name])) return false;
  const [version] = /\d+\.\d+\.\d+/.exec((await runGh(['--version'], options)).stdout) ?? [];
  return version !== undefined && version.localeCompare('2.32.1', 'en', { numeric: true }) < 0;
}

/**
 * Saves the log as it is, with its timestamps and colour codes, which `failureExcerpt` removes.
 * A log that cannot be had is a `problem`, since the failure stands without it. Only `TryLater` is thrown.
 */
export async function saveJobLog(hub: Hub, jobId: number, dir: string): Promise<JobLog> {
  const { host } = hub.repo;
  if (await wouldLeakToken(hub)) {
    return { problem: "This gh would send GH_ENTERPRISE_TOKEN to the log's storage. Upgrade it to 2.32.1 or later." };
  }
  fs.mkdirSync(dir, { recursive: true });
  const file = path.resolve(dir, `job-${jobId}.log`);
  const env = { ...hub.options.env, ...(!isEnterprise(host) && WITHOUT_ENTERPRISE_TOKEN) };
  const download = (...flags: string[]) =>
    runGh(['api', '--hostname', host, hub.pathOf(`actions/jobs/${jobId}/logs`), ...flags], {
      ...hub.options,
      env,
      output: { file },
      timeoutMs: TIMEOUT_MS,
    });
  let result = await download();
  // A recent gh refuses a log in colour without this flag, and an older one refuses the flag.
  if (!result.ok && /escape.sequences/i.test(result.problem)) result = await download(ESCAPES_FLAG);
  if (result.ok) return { file };

  fs.rmSync(file, { force: true });
  if (/rate limit|HTTP 429/i.test(result.problem)) {
    throw new TryLater(`The rate limit of ${host} is reached`, Date.now() + 60_000);
  }
  if (/HTTP 4\d\d/.test(result.problem)) return { problem: `The log is not available (${result.problem}).` };
  const error = noAnswer(host, result);
  // A network that bars the storage host would otherwise hold the failure back for ever.
  if (error instanceof TryLater && /HTTP 5\d\d/.test(result.problem)) throw error;
  return { problem: `The log could not be downloaded (${result.problem}).` };
}
