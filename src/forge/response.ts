// What `gh api --include` printed. Its exit code is 1 for every failure and for a 304, so the status line decides.
import { oneLine } from '../base/text.ts';
import { ForgeRefusal, TryLater } from './errors.ts';
import { loginAdvice, OUTAGE_WAIT_MS } from './gh.ts';

const LIMIT_WAIT_MS = 60_000;

export interface Response {
  status: number;
  /** By lower-case name. */
  headers: Record<string, string | undefined>;
  /** Undefined if the body is not JSON. */
  data: unknown;
}

interface Complaint {
  message?: string;
  errors?: (string | { type?: string; message?: string; field?: string; code?: string })[];
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function parseResponse(output: string): Response | undefined {
  const [head, status, lines = ''] = /^HTTP\/\S+ (\d{3}).*\r?\n((?:.+\r?\n)*)\r?\n/.exec(output) ?? [];
  if (!head) return undefined;
  const pairs = [...lines.matchAll(/^([^:\n]+): *(.*)/gm)].map(([, name, value]) => [name!.toLowerCase(), value]);
  return { status: Number(status), headers: Object.fromEntries(pairs), data: parseJson(output.slice(head.length)) };
}

/** The details, such as "already exists", are only in `errors`. */
function complaintOf({ data }: Response): string {
  const { message, errors } = (data ?? {}) as Complaint;
  const details = (Array.isArray(errors) ? errors : []).map((error) =>
    typeof error === 'string' ? error : (error.message ?? `${error.field} is ${error.code}`),
  );
  return oneLine([message, ...details].filter(Boolean).join(': '), 500);
}

/** When a rate limit lifts. Undefined for any other failure: a 403 may also be a token that lacks a permission. */
export function limitedUntil(response: Response): number | undefined {
  const { status, headers } = response;
  // GraphQL reports its limit with a 200.
  if (![200, 403, 429].includes(status)) return undefined;
  const spent = headers['x-ratelimit-remaining'] === '0';
  const named = /rate limit|abuse detection/i.test(complaintOf(response));
  if (!named && status !== 429 && !(status === 403 && (spent || headers['retry-after']))) return undefined;
  const [after, reset] = [Number(headers['retry-after']), Number(headers['x-ratelimit-reset'])];
  if (after > 0) return Date.now() + after * 1000;
  if (!spent || !reset) return Date.now() + LIMIT_WAIT_MS;
  // By the host's clock, since this machine's may be wrong.
  return Date.now() + Math.max(1000, reset * 1000 - (Date.parse(headers.date ?? '') || Date.now()));
}

/** `what` names the request. */
export function failureOf(host: string, what: string, response: Response): ForgeRefusal | TryLater {
  const { status, headers } = response;
  const said = `${complaintOf(response).replace(/\.$/, '') || 'no reason given'} (HTTP ${status})`;
  const until = limitedUntil(response);
  if (until) return new TryLater(`The rate limit of ${host} is reached`, until);
  if (status >= 500 || status === 408 || (status === 200 && /something went wrong/i.test(said))) {
    const waitMs = Number(headers['retry-after']) * 1000 || OUTAGE_WAIT_MS;
    return new TryLater(`${host} is failing: ${said}`, Date.now() + waitMs);
  }
  const access = ` Check that your login has access: gh auth status --hostname ${host}`;
  const advice = { 401: ` ${loginAdvice(host)}`, 403: access, 404: access }[status] ?? '';
  return new ForgeRefusal(`${host} refused ${what}: ${said}.${advice}`, status);
}
