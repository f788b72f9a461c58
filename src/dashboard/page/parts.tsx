// Small pieces that every view uses.
import type { ComponentChildren } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { formatSpend, formatTokens, localTime, type Spend } from '../../base/format.ts';
import type { Loaded } from './client.ts';

type Children = { children?: ComponentChildren };

const TONES: Record<string, string> = {
  running: 'active',
  ready: 'active',
  shipping: 'active',
  syncing: 'active',
  open: 'active',
  pending: 'attention',
  failing: 'bad',
  passing: 'good',
  merged: 'good',
  waiting: 'attention',
  limited: 'attention',
  caveats: 'attention',
  unverified: 'attention',
  blocked: 'bad',
  failed: 'bad',
  crashed: 'bad',
  done: 'good',
  verified: 'good',
  shipped: 'good',
};

export const count = (number: number, noun: string) =>
  `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;

export const Badge = ({ state, children = state }: { state: string } & Children) => (
  <span class={`badge ${TONES[state] ?? ''}`}>{children}</span>
);

export function Cost({ spend }: { spend: Spend }) {
  const short = spend.costUsd === null && spend.tokens ? formatTokens(spend.tokens) : formatSpend(spend);
  return <span title={formatSpend(spend)}>{short === '-' ? '–' : short}</span>;
}

function relative(ms: number): string {
  const minutes = Math.floor(Math.abs(ms) / 60_000);
  if (minutes < 1) return ms > 0 ? 'in a moment' : 'just now';
  const [hours, days] = [Math.round(minutes / 60), Math.round(minutes / 1440)];
  const span = minutes < 60 ? `${minutes} min` : hours < 48 ? `${hours} h` : `${days} days`;
  return ms > 0 ? `in ${span}` : `${span} ago`;
}

export function Time({ at }: { at: string | null }) {
  const [, setTick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setTick(Date.now()), 30_000);
    return () => clearInterval(timer);
  }, []);
  if (!at) return <>–</>;
  return (
    <time dateTime={at} title={localTime(new Date(at))}>
      {relative(Date.parse(at) - Date.now())}
    </time>
  );
}

export const Empty = ({ title, children }: { title: string } & Children) => (
  <div class="empty">
    <h2>{title}</h2>
    <p>{children}</p>
  </div>
);

export const Problem = ({ text }: { text: string | null | undefined }) =>
  text ? (
    <p class="notice bad" role="alert">
      {text}
    </p>
  ) : null;

/** The data's view once it is there, and otherwise why it is not. */
export function Await<T>({ loaded, children }: { loaded: Loaded<T>; children: (data: T) => ComponentChildren }) {
  if (loaded.error) return <Empty title="This cannot be shown">{loaded.error}</Empty>;
  return loaded.data === undefined ? <p class="loading">Loading…</p> : <>{children(loaded.data)}</>;
}

/** Ctrl+Enter or ⌘+Enter sends it from inside a text area. */
export function Form({ onSend, children, ...rest }: { onSend: () => void; class?: string } & Children) {
  return (
    <form
      {...rest}
      onSubmit={(event) => {
        event.preventDefault();
        onSend();
      }}
      onKeyDown={(event) =>
        event.key === 'Enter' && (event.ctrlKey || event.metaKey) && event.currentTarget.requestSubmit()
      }
    >
      {children}
    </form>
  );
}

export const Field = ({ label, hint, children }: { label: string; hint?: string } & Children) => (
  <div class="field">
    <label>
      <span>{label}</span>
      {children}
    </label>
    {hint && <small>{hint}</small>}
  </div>
);

/** The properties that tie a text control to a value. */
export const bind = (value: string, set: (value: string) => void) => ({
  value,
  onInput: (event: { currentTarget: { value: string } }) => set(event.currentTarget.value),
});
