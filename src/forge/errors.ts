import { EXIT, UserError } from '../base/errors.ts';

/** The host said no, or gh cannot ask it. Asking again changes nothing until the person does something. */
export class ForgeRefusal extends UserError {
  /** The HTTP status, if there was one. */
  readonly status: number | undefined;

  constructor(message: string, status?: number) {
    super(message, EXIT.failed);
    this.status = status;
  }
}

/** A rate limit or an outage. The same call may work from `retryAt`, in milliseconds since the epoch. */
export class TryLater extends UserError {
  readonly retryAt: number;

  constructor(cause: string, retryAt: number) {
    const minutes = Math.max(1, Math.ceil((retryAt - Date.now()) / 60_000));
    super(`${cause.replace(/\.$/, '')}. Try again in ${minutes} min.`, EXIT.failed);
    this.retryAt = retryAt;
  }
}

export const isRefusal = (error: unknown, ...statuses: number[]): error is ForgeRefusal =>
  error instanceof ForgeRefusal && statuses.includes(error.status ?? 0);

/** For `.catch`: a refusal with one of these statuses becomes undefined. */
export const unlessRefused =
  (...statuses: number[]) =>
  (error: unknown): undefined => {
    if (!isRefusal(error, ...statuses)) throw error;
    return undefined;
  };
