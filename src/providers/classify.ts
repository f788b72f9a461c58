import { oneLine } from '../base/text.ts';
import type { Key } from '../config/keys.ts';
import type { ProviderName } from '../config/values.ts';
import { describeExit } from '../process/shell.ts';
import type { Exit } from '../process/supervise.ts';
import type { Ending } from '../session/events.ts';
import { parseResetTime } from './reset-time.ts';

export type Trouble =
  'login' | 'billing' | 'model' | 'flag' | 'missing' | 'limit' | 'outOfRoom' | 'outage' | 'transient';

// First match wins. The wording changes every few months, so these match parts and not sentences.
const PROSE: [Trouble, RegExp][] = [
  ['outage', /not your usage limit|temporarily limiting/i],
  [
    'billing',
    /monthly (usage|spend)|spend(ing)? (limit|cap)|disabled by your admin|credit balance|out of credits|quota exceeded|exceeded your current quota|insufficient[_ ]quota|payment required/i,
  ],
  [
    'limit',
    /usage limit|limit will reset|(hit|reached) your [\w -]{0,30}limit|(hour|session|weekly|daily|opus|sonnet) limit reached|out of (extra )?usage/i,
  ],
  [
    'login',
    /(status|error|http):? 401|unauthorized|not logged in|\/login|failed to authenticate|(invalid|incorrect|missing) api key|token (has |was )?(expired|revoked)|(log|sign) in again/i,
  ],
  ['model', /model\b.{0,80}(does not exist|not found|not supported|may not exist)|unknown model|model_not_found/i],
  ['outOfRoom', /context window|prompt is too long|context[_ ]length|maximum number of turns/i],
  [
    'flag',
    /unknown option|unexpected argument|unrecognized (option|argument)|invalid value .{0,80} for|option .{0,80} is invalid|cannot be used with root|error loading config/i,
  ],
  [
    'outage',
    /overloaded|at capacity|high demand|rate[_ -]?limit|too many requests|throttl|resource[_ ](has been )?exhausted/i,
  ],
  [
    'outage',
    /(status|error|http)( code)?\W{1,3}(408|429|5\d\d)\b|server[_ ]error|(service|temporarily) unavailable|transient api error|bad gateway|gateway time/i,
  ],
  [
    'outage',
    /\bE(CONN(REFUSED|RESET)|NOTFOUND|AI_AGAIN|TIMEDOUT|(NET|HOST)UNREACH)\b|fetch failed|socket hang up|error sending request/,
  ],
  [
    'outage',
    /connection (error|failed|refused|reset|closed|lost)|(unable to|cannot|could not) connect|network (error|is unreachable)|waiting for network|stream disconnected|request timed out/i,
  ],
];

export const troubleIn = (text: string): Trouble => PROSE.find(([, pattern]) => pattern.test(text))?.[0] ?? 'transient';

/** What to tell the person about one provider. */
export interface Adviser {
  name: ProviderName;
  install: string;
  /** It depends on the kind of login that is in use. */
  login: () => string;
  /** The setting that holds its command, if it has no program of its own. */
  commandKey?: Key;
  /** The setting for its model, if that is not `<NAME>_MODEL`. */
  modelKey?: Key;
}

function fix(trouble: Trouble, { name, install, login, commandKey, modelKey }: Adviser): string {
  if (trouble === 'login') return login();
  if (trouble === 'missing') return install;
  if (trouble === 'billing') {
    return "Add credit or raise the spending limit in the account's billing settings, or use another --provider.";
  }
  if (trouble === 'model' && (modelKey || !commandKey)) {
    return `Choose a model that your account has, with --model or ${modelKey ?? `${name.toUpperCase()}_MODEL`}.`;
  }
  if (commandKey) return `Fix ${commandKey}.`;
  return `Update ${name} and check its settings; samocode run --dry-run shows the command.`;
}

export function endingFor(trouble: Trouble, text: string, who: Adviser, now: Date): Ending {
  const cause = `${who.name}: ${oneLine(text, 400)}`;
  if (trouble === 'outOfRoom') return { kind: trouble };
  if (trouble === 'transient') return { kind: trouble, cause };
  if (trouble === 'outage') return { kind: 'transient', cause, outage: true };
  if (trouble === 'limit') return { kind: trouble, cause, resetAt: parseResetTime(text, now)?.toISOString() };
  return { kind: 'fatal', cause: `${cause}${/[.!?]$/.test(cause) ? '' : '.'} ${fix(trouble, who)}` };
}

/** We ended it before it had a result. What it says after that tells its cost, and not why it ended. */
export const wasCutShort = ({ cutOff }: Exit) => cutOff !== undefined && cutOff !== 'grace';

export interface LastWords {
  /** The end of what it printed. */
  output: string;
  /** Why its last request failed, if it was still trying again. */
  retrying?: string;
}

/** The ending of a run whose stream gave no verdict of its own. */
export function endingWithoutResult(exit: Exit, { output, retrying }: LastWords, who: Adviser, now: Date): Ending {
  if (exit.cutOff === 'aborted') return { kind: 'interrupted' };
  if (exit.code === 0 && !exit.cutOff) return { kind: 'finished' };
  const words = (retrying ?? output).trim().split('\n').slice(-8).join('\n').slice(-1500);
  const text = `it ${describeExit(exit)}${words ? `. Its last output: ${words}` : ''}`;
  if (exit.launchError || exit.code === 126 || exit.code === 127) return endingFor('missing', text, who, now);
  if (!exit.cutOff && !exit.signal) return endingFor(troubleIn(words), text, who, now);
  // What a program printed before it was killed is not why it ended, unless it was waiting for its provider.
  return endingFor(retrying && troubleIn(retrying) === 'outage' ? 'outage' : 'transient', text, who, now);
}

const PLAIN_ENDINGS = {
  finished: '',
  outOfRoom: 'out of turns or context',
  budget: 'out of budget',
  interrupted: 'interrupted',
};

/** Why an attempt ended, for people. Empty if it simply finished. */
export const endingCause = (ending: Ending) => ('cause' in ending ? ending.cause : PLAIN_ENDINGS[ending.kind]);
