import type { Finding } from '../../base/finding.ts';
import type { Adviser, Trouble } from '../classify.ts';
import type { Provider } from '../provider.ts';

/** All that differs between the agents that speak the Agent Client Protocol. */
export interface Row extends Adviser, Pick<Provider, 'priced' | 'countsTokens' | 'needs'> {
  /** What makes its program speak the protocol. */
  args: string[];
  /** Without one, the model is chosen among the session's options. */
  modelFlag?: string;
  /** Lets its tools into another folder. */
  folderFlag?: string;
  /** The variable that says how many milliseconds its shell gives a command. The person's own value stands. */
  shellTimeoutVariable?: string;
  /** Its own words for what went wrong. They are tried before the common ones. */
  troubles?: [Trouble, RegExp][];
  /** It tells of these as if the model had spoken, each in one piece. */
  notices?: { failure: RegExp; retry: RegExp };
  /** A line on its stderr that tells of a failed request, with the reason as the first group. */
  loggedFailure?: RegExp;
  /** Each `usage_update` is the tokens of one model call, and not the size of the context. */
  updatesAreCalls?: boolean;
  /** Who pays, for `doctor`, once a session has opened with this model. */
  account?: (model?: string) => Finding;
}
