import { oneLine } from '../base/text.ts';
import type { ProviderName } from '../config/values.ts';
import { describeExit } from '../process/shell.ts';
import type { Exit } from '../process/supervise.ts';
import type { Ending } from '../session/events.ts';
import { parseResetTime } from './reset-time.ts';

export type Trouble = 'login' | 'billing' | 'model' | 'flag' | 'missing' | 'limit' | 'outOfRoom' | 'transient';

// First match wins. The wording changes every few months, so these match parts and not sentences.
const PROSE: [Trouble, RegExp][] = [
  ['transient', /not your usage limit|temporarily limiting/i],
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
];

export const troubleIn = (text: string): Trouble => PROSE.find(([, pattern]) => pattern.test(text))?.[0] ?? 'transient';

export const INSTALL_ADVICE: Record<ProviderName, string> = {
  claude: 'Install it (npm install -g @anthropic-ai/claude-code) or set CLAUDE_PATH.',
  codex: 'Install it (npm install -g @openai/codex) or set CODEX_PATH.',
  command: 'Set SAMOCODE_COMMAND to a program that takes the prompt on stdin.',
};

export const LOGIN_ADVICE: Record<ProviderName, string> = {
  claude: 'Log in with: claude auth login (or fix ANTHROPIC_API_KEY, which wins over a login).',
  codex: 'Log in with: codex login',
  command: 'Log in to the program in SAMOCODE_COMMAND.',
};

function fix(trouble: Trouble, provider: ProviderName): string {
  if (trouble === 'login') return LOGIN_ADVICE[provider];
  if (trouble === 'missing') return INSTALL_ADVICE[provider];
  if (trouble === 'billing') {
    return "Add credit or raise the spending limit in the account's billing settings, or use another --provider.";
  }
  if (provider === 'command') return 'Fix SAMOCODE_COMMAND.';
  if (trouble === 'model') {
    return `Choose a model that your account has, with --model or ${provider.toUpperCase()}_MODEL.`;
  }
  return `Update ${provider} and check its settings; samocode run --dry-run shows the command.`;
}

export function endingFor(trouble: Trouble, text: string, provider: ProviderName, now: Date): Ending {
  const cause = `${provider}: ${oneLine(text, 400)}`;
  if (trouble === 'outOfRoom') return { kind: trouble };
  if (trouble === 'transient') return { kind: trouble, cause };
  if (trouble === 'limit') return { kind: trouble, cause, resetAt: parseResetTime(text, now)?.toISOString() };
  return { kind: 'fatal', cause: `${cause}${/[.!?]$/.test(cause) ? '' : '.'} ${fix(trouble, provider)}` };
}

/** The ending of a run whose stream gave no verdict of its own. `lastWords` is the end of what it printed. */
export function endingWithoutResult(exit: Exit, lastWords: string, provider: ProviderName, now: Date): Ending {
  if (exit.cutOff === 'aborted') return { kind: 'interrupted' };
  if (exit.code === 0 && !exit.cutOff) return { kind: 'finished' };
  const words = lastWords.trim().split('\n').slice(-8).join('\n').slice(-1500);
  const text = `it ${describeExit(exit)}${words ? `. Its last output: ${words}` : ''}`;
  if (exit.launchError || exit.code === 126 || exit.code === 127) return endingFor('missing', text, provider, now);
  // What a program printed before it was killed is not why it ended.
  return endingFor(exit.cutOff || exit.signal ? 'transient' : troubleIn(words), text, provider, now);
}
