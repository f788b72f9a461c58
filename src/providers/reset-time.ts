const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
/** A limit that lifts a little late must mean a short retry, not a wait until tomorrow. */
const JUST_PASSED_MS = 15 * MINUTE_MS;

const UNIT_MS: Record<string, number> = { d: DAY_MS, h: 60 * MINUTE_MS, m: MINUTE_MS, s: 1000 };
const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const WEEKDAYS = ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'];

const LEAD = String.raw`\b(?:resets?|again|retry) `;
const AMOUNT = String.raw`(\d{1,6}(?:\.\d+)?) ?(d(?:ays?)?|h(?:(?:ou)?rs?)?|m(?:in(?:ute)?s?)?|s(?:ec(?:ond)?s?)?)(?![a-z])`;
const EPOCH = /\| ?(\d{10})(?:\d{3})?\b/;
const RELATIVE = new RegExp(`${LEAD}(?:in|after) ((?:${AMOUNT},? ?(?:and )?){1,4})`, 'i');
const CLOCK = new RegExp(
  [
    `${LEAD}(?:at |on )?`,
    `(?:(?<weekday>${WEEKDAYS.join('|')})[a-z]*,? )?`,
    String.raw`(?:(?<month>${MONTHS.join('|')})[a-z]*\.? (?<day>\d\d?)(?:st|nd|rd|th)?,? (?:(?<year>\d{4}),? )?)?`,
    String.raw`(?:at )?(?<hour>\d\d?)(?=:\d| ?[ap]\.?m\b)(?::(?<minute>[0-5]\d)(?::\d\d)?)?(?!:?\d)`,
    String.raw`(?: ?(?<half>[ap])\.?m\b)?`,
  ].join(''),
  'i',
);
const ZONE = /^\.? ?\(([^()\s]+)\)|^ ((?:UTC|[A-Z]{2,3}T)\b(?:[+-][\d:]+)?)/;

// A "wall" time below is what a clock in the zone shows, as the milliseconds of that same reading in UTC.
type ToWall = (instant: number) => number;

function wallClock(timeZone: string | undefined): ToWall | undefined {
  try {
    const format = new Intl.DateTimeFormat('en-US', {
      timeZone,
      hourCycle: 'h23',
      year: 'numeric',
      month: 'numeric',
      day: 'numeric',
      hour: 'numeric',
      minute: 'numeric',
    });
    return (instant) => {
      const parts = format.formatToParts(instant);
      const part = (type: string) => Number(parts.find((found) => found.type === type)?.value);
      return Date.UTC(part('year'), part('month') - 1, part('day'), part('hour'), part('minute'));
    };
  } catch {
    return undefined;
  }
}

/** Two when the clocks go back over this time. A time that they skip is read with the offset before the jump. */
function instantsOf(wall: number, toWall: ToWall): number[] {
  const guesses = [wall - DAY_MS, wall + DAY_MS].map((near) => wall - (toWall(near) - near));
  const exact = guesses.filter((instant) => toWall(instant) === wall);
  return exact.length ? exact : guesses.slice(0, 1);
}

type ClockFields = Partial<Record<'weekday' | 'month' | 'day' | 'year' | 'hour' | 'minute' | 'half', string>>;

function timeOfDayMs({ hour, minute = '0', half }: ClockFields): number | undefined {
  const hours = Number(hour);
  if (half ? hours < 1 || hours > 12 : hours > 23) return undefined;
  return ((half ? (hours % 12) + (half === 'p' ? 12 : 0) : hours) * 60 + Number(minute)) * MINUTE_MS;
}

/** The wall midnights that the words could mean, earliest first. */
function possibleDays({ weekday, month, day, year }: ClockFields, wallNow: number): number[] {
  if (!month) {
    const days = Array.from({ length: 9 }, (_, index) => (Math.floor(wallNow / DAY_MS) + index - 1) * DAY_MS);
    return days.filter((midnight) => !weekday || WEEKDAYS[new Date(midnight).getUTCDay()] === weekday);
  }
  const years = year ? [Number(year)] : [-1, 0, 1].map((step) => new Date(wallNow).getUTCFullYear() + step);
  return years
    .map((each) => Date.UTC(each, MONTHS.indexOf(month), Number(day)))
    .filter((midnight) => new Date(midnight).getUTCDate() === Number(day))
    .sort((a, b) => Math.abs(a - wallNow) - Math.abs(b - wallNow))
    .slice(0, 1);
}

function fromClock(text: string, now: number): number | undefined {
  const match = CLOCK.exec(text);
  if (!match) return undefined;
  const fields: ClockFields = CLOCK.exec(match[0].toLowerCase())?.groups ?? {};
  const zone = ZONE.exec(text.slice(match.index + match[0].length));
  const toWall = wallClock(zone?.[1] ?? zone?.[2]);
  const time = timeOfDayMs(fields);
  if (!toWall || time === undefined) return undefined;
  const instants = possibleDays(fields, toWall(now)).flatMap((midnight) => instantsOf(midnight + time, toWall));
  return instants.find((instant) => instant >= now - JUST_PASSED_MS) ?? instants.at(-1);
}

function fromRelative(text: string, now: number): number | undefined {
  const amounts = RELATIVE.exec(text)?.[1]?.toLowerCase();
  if (!amounts) return /again in less than a minute/i.test(text) ? now + MINUTE_MS : undefined;
  return [...amounts.matchAll(new RegExp(AMOUNT, 'g'))].reduce(
    (sum, [, count, unit = '']) => sum + Number(count) * (UNIT_MS[unit.charAt(0)] ?? 0),
    now,
  );
}

/**
 * When the usage limit described by an agent CLI's message lifts. A time with no zone is the host's. The result is in
 * the past if that time of day has only just gone by, or if the message names a past date. Never throws.
 */
export function parseResetTime(text: string, now: Date): Date | undefined {
  if (Number.isNaN(now.getTime())) return undefined;
  const line = text.replace(/\s+/g, ' ');
  const epoch = EPOCH.exec(line)?.[1];
  const instant = epoch ? Number(epoch) * 1000 : (fromRelative(line, now.getTime()) ?? fromClock(line, now.getTime()));
  return instant === undefined ? undefined : new Date(instant);
}
