import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { parseResetTime } from '../../src/providers/reset-time.ts';

const NOW = '2026-01-10T12:00Z';
const parse = (text, now = NOW) => parseResetTime(text, new Date(now));

beforeEach(() => void vi.stubEnv('TZ', 'Asia/Tokyo'));
afterEach(() => void vi.unstubAllEnvs());

test.each([
  ['Claude AI usage limit reached|1749924000', '2025-06-14T18:00Z'],
  ['Your limit will reset at 12am.', '2026-01-10T15:00Z'],
  ['Your limit will reset at 12pm.', '2026-01-11T03:00Z'],
  ['Your limit will reset at 1pm (Etc/GMT+5).', '2026-01-10T18:00Z'],
  ['5-hour limit reached ∙ resets 1am', '2026-01-10T16:00Z'],
  ["You've hit your limit · resets 4pm (Asia/Kuala_Lumpur)", '2026-01-11T08:00Z'],
  ['You’ve hit your session limit · resets 7:50am (America/New_York)', '2026-01-10T12:50Z'],
  ['resets 6pm (Asia/Kathmandu)', '2026-01-10T12:15Z'],
  ['resets Jan 15, 8am (Europe/Berlin)', '2026-01-15T07:00Z'],
  ['resets May 5 at 9pm (UTC)', '2026-05-05T21:00Z'],
  ['resets Mon 12:00am (UTC)', '2026-01-12T00:00Z'],
  ['resets 16:30 (Europe/Berlin)', '2026-01-10T15:30Z'],
  ['resets at 00:05 UTC', '2026-01-11T00:05Z'],
  ['try again in 2 days 17 hours 14 minutes.', '2026-01-13T05:14Z'],
  ['Try again in 1 hour, 2 minutes and 3 seconds', '2026-01-10T13:02:03Z'],
  ['resets in 2h30m', '2026-01-10T14:30Z'],
  ['try again in less than a minute.', '2026-01-10T12:01Z'],
  ['Try again at 4:15 AM.', '2026-01-10T19:15Z'],
  ['Try again at\n4:15\u202fPM.', '2026-01-11T07:15Z'],
  ['try again at Jul 23rd, 2026 4:15 AM.', '2026-07-22T19:15Z'],
])('reads %j', (text, expected) => {
  expect(parse(text)).toEqual(new Date(expected));
});

test.each([
  ['a time just passed stays today', 'resets 12pm (UTC)', '2026-01-10T12:14Z', '2026-01-10T12:00Z'],
  ['also across midnight', 'resets 11:55pm (UTC)', '2026-01-11T00:03Z', '2026-01-10T23:55Z'],
  ['a time long passed is tomorrow', 'resets 12pm (UTC)', '2026-01-10T12:16Z', '2026-01-11T12:00Z'],
  ['January is next year in December', 'resets Jan 2, 8am (UTC)', '2026-12-30T00:00Z', '2027-01-02T08:00Z'],
  ['December is last year at New Year', 'resets Dec 31, 11:59pm (UTC)', '2027-01-01T00:05Z', '2026-12-31T23:59Z'],
  ['a stale date is not a year away', 'resets Jan 9, 8am (UTC)', NOW, '2026-01-09T08:00Z'],
  ['the clocks go forward first', 'resets 6am (America/New_York)', '2026-03-08T03:00Z', '2026-03-08T10:00Z'],
  ['the clocks go back first', 'resets 6am (America/New_York)', '2026-11-01T03:00Z', '2026-11-01T11:00Z'],
  ['a skipped time', 'resets 2:30am (America/New_York)', '2026-03-08T03:00Z', '2026-03-08T07:30Z'],
  ['a repeated time, before', 'resets 1:30am (America/New_York)', '2026-11-01T05:00Z', '2026-11-01T05:30Z'],
  ['a repeated time, between', 'resets 1:30am (America/New_York)', '2026-11-01T06:00Z', '2026-11-01T06:30Z'],
])('%s', (_, text, now, expected) => {
  expect(parse(text, now)).toEqual(new Date(expected));
});

test.each([
  '',
  "You've hit your usage limit. Try again later.",
  'Request rejected (429)',
  'resets 4pm (Mars/Olympus_Mons)',
  'resets 4pm GMT+99',
  'resets 13pm',
  'resets 25:00',
  'resets 4:75pm',
  'resets Feb 30, 8am',
  'resets 5 times a day',
  'try again in 3 months',
  'The job started at 4pm',
])('finds no time in %j', (text) => {
  expect(parse(text)).toBeUndefined();
});

test('a time within the next day is read back in any zone', () => {
  const minutes = fc.integer({ min: 29_000_000, max: 31_000_000 });
  const zones = fc.constantFrom(...Intl.supportedValuesOf('timeZone'));
  const property = fc.property(minutes, fc.integer({ min: 120, max: 1300 }), zones, (minute, ahead, timeZone) => {
    const reset = new Date((minute + ahead) * 60_000);
    const clock = (date) => date.toLocaleTimeString('en-US', { timeZone, timeStyle: 'short' });
    const found = parse(`resets ${clock(reset)} (${timeZone})`, minute * 60_000);
    expect(clock(found)).toBe(clock(reset));
    // Not always equal, because a time can come twice.
    expect(Math.abs(found - reset)).toBeLessThanOrEqual(3_600_000);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('any text gives a valid date or nothing', () => {
  const known = fc.constantFrom(
    'at',
    'in',
    'Feb',
    '29,',
    '0000',
    '9999',
    '4pm',
    '9:30',
    '999999',
    'days',
    '(UTC)',
    '|',
  );
  const property = fc.property(fc.array(fc.oneof(known, known, fc.string())), (words) => {
    expect(parse(`resets ${words.join(' ')}`)?.getTime()).not.toBeNaN();
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
