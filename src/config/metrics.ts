import { UserError } from '../base/errors.ts';
import { Sources } from './sources.ts';
import { readValue, TOLERANCE } from './values.ts';

/** A command whose last line is a number. */
export interface Metric {
  name: string;
  command: string;
  /** How far it may move from the baseline, such as `+5%`. Without one it is only reported. */
  tolerance?: string;
}

/** Only a file declares a metric: in the environment, `METRIC_PREFIX` is likely to be another program's. */
export function readMetrics(sources: Sources): Metric[] {
  const declared = (prefix: string) =>
    new Set(
      sources.entries.flatMap(({ key }) => (key.startsWith(prefix) && key !== prefix ? key.slice(prefix.length) : [])),
    );
  const names = declared('METRIC_');
  for (const name of declared('TOLERANCE_')) {
    const entry = sources.get(`TOLERANCE_${name}`);
    if (entry?.value && !names.has(name)) {
      throw new UserError(
        `${entry.origin}: TOLERANCE_${name} has no METRIC_${name}. Add that command, or fix the name.`,
      );
    }
  }
  return [...names].flatMap((name) => {
    const command = sources.get(`METRIC_${name}`)?.value;
    const limit = sources.get(`TOLERANCE_${name}`);
    const tolerance = limit?.value
      ? readValue(TOLERANCE, limit.value, `${limit.origin}: TOLERANCE_${name}`)
      : undefined;
    return command ? [{ name: name.toLowerCase(), command, tolerance }] : [];
  });
}
