import { EXIT } from '../base/errors.ts';
import type { Stop } from './events.ts';

/** A stop with its state's usual exit code. */
export const stopAs = (state: Stop['state'], reason: string, cap?: Stop['cap']): Stop => ({
  state,
  exitCode: EXIT[state],
  reason,
  cap,
});

export const STOPPED = stopAs('stopped', 'Stopped on request.');
