import type { Settings } from '../config/settings.ts';

const HOUR_MS = 3_600_000;

/**
 * When to try again after a usage limit. `earlier` is how many came just before it, and `jitter` is from 0 to 1, so
 * that sessions waiting for the same reset do not all wake at once.
 */
export function resumeTime(
  resetAt: string | undefined,
  { now, earlier, jitter }: { now: number; earlier: number; jitter: number },
  { retryDelayMs, limitMarginMs }: Pick<Settings, 'retryDelayMs' | 'limitMarginMs'>,
): number {
  const reset = resetAt === undefined ? undefined : Date.parse(resetAt);
  if (reset !== undefined && reset > now) return reset + limitMarginMs * (1 + jitter);
  // By default, 30 s for a reset that has just passed and 5 minutes for an unknown one; then doubling.
  const first = reset === undefined ? Math.max(retryDelayMs * 60, 5000) : Math.max(retryDelayMs * 6, 1000);
  return now + Math.min(first * 2 ** earlier, HOUR_MS);
}
