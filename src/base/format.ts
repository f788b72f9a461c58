const two = (value: number) => String(value).padStart(2, '0');
const monthDay = (date: Date) => `${two(date.getMonth() + 1)}-${two(date.getDate())}`;

/** `26-01-08`, for session folders. */
export const folderDate = (date: Date) => `${two(date.getFullYear() % 100)}-${monthDay(date)}`;
/** `01-08 10:00`, for the overview. */
export const logTime = (date: Date) => `${monthDay(date)} ${two(date.getHours())}:${two(date.getMinutes())}`;
/** `01-08-1000`, for document names. */
export const documentTime = (date: Date) => logTime(date).replace(' ', '-').replace(':', '');
/** `2026-01-08 10:00`, in the host's zone. */
export const localTime = (date: Date) => `${date.getFullYear()}-${logTime(date)}`;

export function formatDuration(ms: number): string {
  if (ms < 9950) return `${(ms / 1000).toFixed(1)}s`;
  const seconds = Math.round(ms / 1000);
  if (seconds < 60) return `${seconds}s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)}m${two(seconds % 60)}s`;
  return `${Math.floor(seconds / 3600)}h${two(Math.floor(seconds / 60) % 60)}m`;
}

export const formatUsd = (usd: number) => `$${usd.toFixed(usd > 0 && usd < 0.01 ? 4 : 2)}`;

export function formatTokens(count: number): string {
  if (count < 1000) return `${count} tokens`;
  return count < 1e6 ? `${(count / 1e3).toFixed(1)}k tokens` : `${(count / 1e6).toFixed(1)}M tokens`;
}

/** What some attempts used. `costUsd` is null until one reports a price; `unpriced` counts those that did not. */
export interface Spend {
  costUsd: number | null;
  tokens: number;
  unpriced: number;
}

export const NO_SPEND: Spend = { costUsd: null, tokens: 0, unpriced: 0 };

export function addSpend(
  spend: Spend,
  usage: { costUsd: number | null; inputTokens: number; outputTokens: number },
): Spend {
  return {
    costUsd: usage.costUsd === null ? spend.costUsd : (spend.costUsd ?? 0) + usage.costUsd,
    tokens: spend.tokens + usage.inputTokens + usage.outputTokens,
    unpriced: spend.unpriced + (usage.costUsd === null ? 1 : 0),
  };
}

/** An unknown price is never shown as $0. */
export function formatSpend({ costUsd, tokens, unpriced }: Spend): string {
  if (costUsd !== null) return formatUsd(costUsd) + (unpriced ? ` + ${unpriced} unpriced` : '');
  if (!unpriced) return '-';
  return `${tokens ? `${formatTokens(tokens)}, ` : ''}no price reported`;
}
