import { Cron } from 'croner';

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };

export const SCHEDULE_FORMS = 'use cron, such as "0 3 * * 1-5", or an interval, such as 30m, 24h or 7d';

function intervalMs(schedule: string): number | undefined {
  const [, count, unit = ''] = /^(\d{1,6})\s*([smhdw])$/i.exec(schedule) ?? [];
  return (count && Number(count) * UNIT_MS[unit.toLowerCase()]!) || undefined;
}

/**
 * When a schedule is next due; undefined if it is not valid or never comes. A time in the past means now, and once,
 * however many were missed. An interval first fires at once, and cron at its first time after the item was written.
 */
export function nextFiring(
  schedule: string,
  { written, last }: { written: number; last?: number },
): number | undefined {
  const interval = intervalMs(schedule);
  if (interval) return last === undefined ? written : last + interval;
  // croner also takes a date, which would turn into a bad item once it has passed.
  if (schedule.includes(':')) return undefined;
  try {
    return new Cron(schedule).nextRun(new Date(last ?? written))?.getTime();
  } catch {
    return undefined;
  }
}
