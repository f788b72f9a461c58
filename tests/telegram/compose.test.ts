import fc from 'fast-check';
import { expect, test } from 'vitest';
import { plain } from '../../src/base/text.ts';
import type { Ending, EventOf } from '../../src/session/events.ts';
import { compose } from '../../src/telegram/compose.ts';
import { isNewLimit } from '../../src/telegram/notify.ts';

const buttons = [[{ text: 'Yes', callback_data: 'A' }]];
const piece = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('\n', ' ', '😀', '\uD83D', '<b>', '\x1b[31m'));
const anyText = fc
  .array(fc.tuple(piece, fc.nat(2500)), { maxLength: 8 })
  .map((runs) => runs.map(([text, times]) => text.repeat(times)).join(''));
const visible = (text: string) => text.replace(/\s/g, '');

test('any text becomes messages that Telegram takes, with nothing lost and the buttons on the last', () => {
  const property = fc.property(anyText, (text) => {
    const messages = compose(text, { buttons });
    const delivered = messages[0]?.document?.content ?? messages.map((message) => message.text).join('');
    expect(visible(delivered) === visible(plain(text).replace(/\p{Cs}/gu, '\uFFFD'))).toBe(true);
    expect(messages.length).toBeLessThanOrEqual(10);
    for (const message of messages) {
      expect(message.text.trim()).not.toBe('');
      expect(message.text.length).toBeLessThanOrEqual(3600);
      expect(message.text).not.toMatch(/\p{Cs}/u);
      expect(message.buttons).toBe(message === messages.at(-1) ? buttons : undefined);
    }
  });
  fc.assert(property, { seed: 5, numRuns: 150 });
});

test('long text is cut at line ends', () => {
  const parts = compose('A line of some length.\n'.repeat(400)).map(({ text }) => text);
  expect(parts).toHaveLength(3);
  expect(parts.filter((part) => part.startsWith('A line') && part.endsWith('length.\n'))).toEqual(parts);
});

const hour = (count: number) => new Date(count * 3_600_000).toISOString();
const attempt = (ending: Ending, more = {}) =>
  ({
    provider: 'claude',
    at: hour(0),
    ending,
    judged: ending.kind === 'finished',
    ...more,
  }) as EventOf<'attempt.finished'>;
const limit = (resetHour?: number) =>
  attempt(
    { kind: 'limit', cause: 'Limit', resetAt: resetHour === undefined ? undefined : hour(resetHour) },
    { resumeAt: hour(resetHour ?? 0.1) },
  );
const worked = (provider: string) => attempt({ kind: 'finished' }, { provider });

test.each([
  ['the first', limit(5), [], true],
  ['the same again', limit(5), [limit(5)], false],
  ['one with no known end, met again after the fallback worked', limit(), [limit(), worked('codex')], false],
  ['the same after a network failure', limit(5), [limit(5), attempt({ kind: 'transient', cause: 'Offline' })], false],
  ['one after the provider worked again', limit(5), [limit(5), worked('claude')], true],
  ['a weekly limit after a short one', limit(100), [limit(5)], true],
])('whether a usage limit is news: %s', (_, latest, earlier, news) => {
  expect(isNewLimit(latest, earlier)).toBe(news);
});
