// A metric runs like a check, under the name `metric-NAME`, and is judged by the number that it prints.
import { oneLine } from '../base/text.ts';
import type { Metric } from '../config/metrics.ts';
import type { Check, Settings } from '../config/settings.ts';
import type { CheckResult } from '../session/events.ts';

export const METRIC_PREFIX = 'metric-';
export const isMetric = ({ name }: Pick<Check, 'name'>) => name.startsWith(METRIC_PREFIX);

export const metricChecks = ({ metrics }: Pick<Settings, 'metrics'>): Metric[] =>
  metrics.map((metric) => ({ ...metric, name: METRIC_PREFIX + metric.name }));

export function readMetric(lastLine: string): Pick<CheckResult, 'value' | 'problem'> {
  const number = /^[+-]?(\d{1,3}(,\d{3})+|\d*)(\.\d+)?(e[+-]?\d+)?(?=\s*%?$)/i.exec(lastLine.trim())?.[0];
  const value = Number.parseFloat(number?.replaceAll(',', '') ?? '');
  if (Number.isFinite(value)) return { value };
  return {
    problem: `must print a number as its last line, and printed ${lastLine.trim() ? `"${oneLine(lastLine, 80)}"` : 'nothing'}`,
  };
}

/** A plus limits a rise, and a minus a fall. */
export function pastTolerance(value: number, baseline: number, tolerance: string): string | undefined {
  const amount = Math.abs(Number.parseFloat(tolerance));
  const allowed = tolerance.endsWith('%') ? (Math.abs(baseline) * amount) / 100 : amount;
  const moved = tolerance.startsWith('-') ? baseline - value : value - baseline;
  return moved > allowed + 1e-9
    ? `is ${value}, against ${baseline} at the baseline, which is past its tolerance of ${tolerance}`
    : undefined;
}
