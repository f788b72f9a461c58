import { LineFollower } from '../base/follow.ts';
import { clip, plain } from '../base/text.ts';
import { classify, type Kind } from './log-lines.ts';
import { lastDrawing } from './test-counts.ts';

const MAX_CHARS = 6000;
const SUMMARY_CHARS = 1200;
const LINE_CHARS = 400;
const FAILURE_CHARS = 1500;
const LINES_BEFORE = 3;
const GO_TESTS_AT_ONCE = 500;
const GAP = '…';
const CI_TIMESTAMP = /^(?:[^\t]*\t[^\t]*\t)?\uFEFF?\d{4}-\d\d-\d\dT[\d:.]+Z ?/;

interface LogLine {
  number: number;
  text: string;
  kind: Kind;
}

/** With room for a gap mark after each line. */
const size = (lines: LogLine[]) => lines.reduce((sum, { text }) => sum + text.length + 3, 0);
const indent = ({ text }: LogLine) => text.search(/\S/);

function lastOf(lines: LogLine[], maxChars: number): LogLine[] {
  let room = maxChars;
  return lines.slice(lines.findLastIndex((line) => (room -= size([line])) < 0) + 1);
}

/** Go prints a test's messages long before it says whether the test failed. Gives them back at the line that does. */
function goMessages(): (line: LogLine) => LogLine[] {
  const running = new Map<string, LogLine[]>();
  let current: LogLine[] | undefined;
  return (line) => {
    const [, event, name = ''] = /^\s*(?:===|---) (RUN|CONT|NAME|PASS|SKIP|FAIL):? +(\S+)/.exec(line.text) ?? [];
    if (!event) {
      if (current && size(current) < FAILURE_CHARS) current.push(line);
      return [];
    }
    const messages = running.get(name) ?? [];
    running.delete(name);
    current = /RUN|CONT|NAME/.test(event) ? messages : undefined;
    if (current && running.size < GO_TESTS_AT_ONCE) running.set(name, current);
    return event === 'FAIL' ? messages : [];
  };
}

/** Keeps the first failures of each rank, so that a list of names, or errors that passing tests log, crowd out no detail. */
function failureCollector() {
  const ranks = { detailed: [] as LogLine[], named: [] as LogLine[], suspect: [] as LogLine[] };
  const messagesOf = goMessages();
  let recent: LogLine[] = [];
  let open: { first: LogLine; lines: LogLine[]; detailed: boolean } | undefined;

  function close(): void {
    if (!open) return;
    const sure = open.detailed ? ranks.detailed : ranks.named;
    const rank = open.first.kind === 'suspect' ? ranks.suspect : sure;
    if (size(rank) < MAX_CHARS) rank.push(...open.lines);
    open = undefined;
  }

  function add(line: LogLine): void {
    const messages = messagesOf(line);
    if (line.kind === 'noise') return;
    const outdented = open && indent(open.first) >= 4 && line.text && indent(line) < indent(open.first);
    if (line.kind === 'fine' || line.kind === 'failure' || outdented) close();
    if (open) {
      open.lines.push(line);
      open.detailed ||= Boolean(line.text);
      if (size(open.lines) > FAILURE_CHARS) close();
    } else if (line.kind !== 'fine' && line.kind !== 'other') {
      open = {
        first: line,
        lines: [...messages, ...recent, line],
        detailed: messages.length > 0 || line.kind === 'assertion',
      };
    }
    recent =
      (open && open.first.kind !== 'suspect') || line.kind === 'fine' ? [] : [...recent, line].slice(-LINES_BEFORE);
  }

  function best(): LogLine[] {
    close();
    return [...ranks.detailed, ...ranks.named, ...ranks.suspect];
  }
  return { add, best };
}

function render(lines: LogLine[]): string {
  const sorted = lines.toSorted((a, b) => a.number - b.number);
  return sorted
    .map(({ number, text }, index) => (number > (sorted[index - 1]?.number ?? 0) + 1 ? `${GAP}\n${text}` : text))
    .join('\n')
    .replace(/^\n+|\n+$/g, '');
}

/** The failing parts of a log of any size, then its end. A short log is given whole. */
export function failureExcerpt(logFile: string): string {
  const failures = failureCollector();
  let tail: LogLine[] = [];
  let count = 0;
  let whole: string | undefined = '';
  let inPendingList = false;

  function onLine(raw: string): void {
    const full = plain(lastDrawing(raw).slice(0, MAX_CHARS * 2))
      .replace(CI_TIMESTAMP, '')
      .trimEnd();
    if (whole !== undefined) whole = whole.length + full.length < MAX_CHARS ? `${whole}${full}\n` : undefined;
    if (!full && !tail.at(-1)?.text) return;
    const text = clip(full, LINE_CHARS);
    // RSpec and Jasmine number their pending tests just as they do failures.
    inPendingList = inPendingList
      ? !/^(?:Failures:|Finished in|\d+ specs?,)/.test(text)
      : /^Pending:(?:$| \()/.test(text);
    const line = { number: ++count, text, kind: inPendingList ? 'fine' : classify(text) } satisfies LogLine;
    failures.add(line);
    if (tail.push(line) > 4000) tail = lastOf(tail, MAX_CHARS);
  }

  const log = new LineFollower(logFile);
  log.read(onLine);
  log.flush(onLine);
  if (whole !== undefined) return whole.replace(/^\n+|\n+$/g, '');

  const found = failures.best();
  const telling = tail.filter(({ kind }) => kind !== 'fine' && kind !== 'noise');
  const chosen = new Set(found.length ? lastOf(telling, SUMMARY_CHARS) : lastOf(tail, MAX_CHARS));
  let room = MAX_CHARS - size([...chosen]);
  for (const line of found) {
    if (!chosen.has(line) && (room -= size([line])) < 0) break;
    chosen.add(line);
  }
  return render([...chosen]);
}
