import { EXIT, UserError } from '../base/errors.ts';

const EXIT_CODES = { SIGINT: EXIT.stopped, SIGTERM: EXIT.terminated, SIGHUP: EXIT.terminated };

/** Aborts on the first signal, so that a command can end its children before it exits. A second one is not caught. */
export function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  for (const [name, code] of Object.entries(EXIT_CODES)) {
    process.once(name, () => controller.abort(new UserError('Interrupted.', code)));
  }
  return controller.signal;
}
