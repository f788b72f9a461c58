import fs from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { deleteItem, editItem, readItemText } from '../../src/backlog/edit-item.ts';
import { addItem, readItems, setPaused } from '../../src/backlog/items.ts';
import { read, tempFolder, writeFiles } from '../support/project.ts';

function backlog(files: Record<string, string | Buffer>): string {
  const sessions = tempFolder();
  writeFiles(`${sessions}/_backlog`, files);
  return sessions;
}

const utf16 = (text: string) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le');
const ENCODINGS: Record<string, (text: string) => string | Buffer> = {
  'UTF-8': (text) => text,
  'a BOM and CRLF': (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`,
  'UTF-16': utf16,
  'big-endian UTF-16': (text) => utf16(text).swap16(),
  'Windows-1252': (text) => Buffer.from(text, 'latin1'),
};

const STYLES = [
  'priority: 1\nafter: [a, b]\nschedule: "*/5 * * * *"\nyes: true',
  'Priority : "1"\nAFTER: A.md, b\nSchedule: */5 * * * *  # often\nYes: yes',
  '  priority:1\n  after:\n    - a\n    - b\n\n# a remark\n  schedule:\t*/5 * * * *\n  yes: 1\n  ship:',
];

const BAD: [text: string, message: RegExp][] = [
  ['---\npriority: 9\n---\nTask', /x\.md:2: priority: use a whole number from 0/],
  ['---\npriority: true\n---\nTask', /x\.md:2: priority: use a whole number from 0/],
  ['\n\n---\nyes: true\npriority: high\n---\nTask', /x\.md:5: priority/],
  ['---\nprioirty: 1\n---\nTask', /x\.md:2: prioirty: .*only these keys: priority, after/],
  ['---\ncandidates: 6\n---\nTask', /x\.md:2: candidates: use a whole number from 2 to 5/],
  ['---\ncandidates: "3.0"\n---\nTask', /x\.md:2: candidates: use a whole number from 2 to 5/],
  ['---\nprovider: claude, codex\n---\nTask', /x\.md:2: provider: name one, or set candidates/],
  ['---\nprovider: cloud\n---\nTask', /x\.md:2: provider: use one of claude/],
  ['---\nmax_cost: free\n---\nTask', /x\.md:2: max-cost: use an amount in USD/],
  ['---\nship: perhaps\n---\nTask', /x\.md:2: ship: use true or false/],
  ['---\nschedule: sometimes\n---\nTask', /x\.md:2: schedule: use cron/],
  ['---\nschedule: 0h\n---\nTask', /schedule: use cron/],
  ['---\nschedule: 0 0 30 2 *\n---\nTask', /schedule: use cron/],
  ['---\nschedule: 2999-01-01T00:00:00\n---\nTask', /schedule: use cron/],
  ['---\nworkflow: fast\n---\nTask', /x\.md:2: There is no workflow "fast"/],
  ['---\nafter: [a\n---\nTask', /x\.md:2: this is not valid YAML/],
  ['---\nyes: true\nYes: false\n---\nTask', /x\.md:3: this is not valid YAML/],
  ['---\nyes: true\nafter: ghost\n---\nTask', /x\.md:3: x comes after "ghost", which is not in the backlog/],
  ['---\nafter: x\n---\nTask', /wait for each other: x → x/],
  ['---\npriority: 1\nTask', /x\.md:1: the front matter is never closed/],
  ['---\npriority: 1\n---\n', /x\.md has no task/],
];

describe.each(Object.entries(ENCODINGS))('in %s', (_, encode) => {
  test('every style of front matter reads the same', () => {
    for (const matter of STYLES) {
      const sessions = backlog({
        'a.md': 'A',
        'b.md': 'B',
        'My Item.md': encode(`---\n${matter}\n---\nCafé\n---\nyes: no\n`),
      });
      expect(readItems(sessions)[0]).toMatchObject({
        name: 'my-item',
        priority: 1,
        after: ['a', 'b'],
        schedule: '*/5 * * * *',
        yes: true,
        ship: false,
        task: 'Café\n---\nyes: no',
      });
    }
  });

  test('a bad item is named with its line', () => {
    for (const [text, message] of BAD) expect(() => readItems(backlog({ 'x.md': encode(text) }))).toThrow(message);
  });
});

test('items come most urgent first, then by name, and other files are ignored', () => {
  const sessions = backlog({
    'step-10.md': 'Task',
    'step-9.md': 'Task',
    'zed.MD': '---\npriority: 0\n---\nTask',
    '_draft.md': '',
    '.#step-9.md': '',
    'notes.txt': '',
  });
  expect(readItems(sessions).map(({ name }) => name)).toEqual(['zed', 'step-9', 'step-10']);
});

test('a long cycle and two files of one name are named', () => {
  const after = (name: string) => `---\nafter: ${name}\n---\nTask`;
  const cycle = backlog({ 'a.md': after('b'), 'b.md': after('c'), 'c.md': after('d'), 'd.md': after('b') });
  expect(() => readItems(cycle)).toThrow('b → c → d → b');
  expect(() => readItems(backlog({ 'a b.md': 'Task', 'a-b.md': 'Task' }))).toThrow('both the item "a-b"');
});

test('any task that is added reads back as it was', () => {
  const sessions = tempFolder();
  const line = fc.oneof(fc.string({ unit: 'grapheme' }), fc.constantFrom('---', 'priority: 0', '', '# Title'));
  const tasks = fc.array(line).map((lines) => lines.join('\n').trim());
  const property = fc.property(tasks.filter(Boolean), fc.nat(5), (task, priority) => {
    const { file } = addItem(sessions, { name: 'Any Name', task, priority, schedule: '@daily' });
    expect(readItems(sessions)).toMatchObject([{ name: 'any-name', task, priority, schedule: '@daily' }]);
    fs.rmSync(file);
  });
  fc.assert(property, { seed: 6 });
});

test.each([
  [{ name: '!!' }, "cannot be an item's name"],
  [{ name: 'Taken' }, 'already has'],
  [{ task: ' ' }, 'no task'],
  [{ priority: '1.5' }, 'priority is not valid'],
  [{ schedule: 'soon' }, 'schedule is not valid'],
  [{ workflow: 'fast' }, 'no workflow'],
  [{ after: ['new'] }, 'after itself'],
])('adding %j is refused and writes nothing', (given, message) => {
  const sessions = backlog({ 'taken.md': 'Task' });
  expect(() => addItem(sessions, { name: 'new', task: 'Task', ...given })).toThrow(message);
  expect(fs.readdirSync(`${sessions}/_backlog`)).toEqual(['taken.md']);
});

test('pausing changes one line and can be undone', () => {
  const text = '\uFEFF---\r\n# why\r\n\r\nafter:\r\n  - b\r\n---\r\n\r\nTask\r\npaused: never\r\n';
  const sessions = backlog({ 'a.md': text, 'b.md': 'No front matter' });
  for (const name of ['a', 'a', 'b']) setPaused(sessions, name, true);
  expect(readItems(sessions).map(({ paused }) => paused)).toEqual([true, true]);
  setPaused(sessions, 'a', false);
  expect(read(sessions, '_backlog/a.md')).toBe(text);
});

test('an item keeps the options of a run', () => {
  const sessions = backlog({});
  const given = { provider: 'claude,codex', candidates: '3', maxCost: '$2.50', maxTokens: '50k', watch: true };
  addItem(sessions, { name: 'x', task: 'Model: User', paused: true, ...given });
  expect(readItems(sessions)).toMatchObject([
    { provider: ['claude', 'codex'], candidates: 3, 'max-cost': 2.5, 'max-tokens': 50_000, ship: true, paused: true },
  ]);
});

test('an edit that is bad or stale saves nothing, and a deletion takes the attachments', () => {
  const sessions = backlog({ 'a.md': 'One', 'a.files/x.png': 'x', 'b.md': '---\nafter: a\n---\nTwo', 'c.md': '' });
  const { version } = readItemText(sessions, 'a');
  expect(() => editItem(sessions, 'a', { text: '---\nafter: b\n---\nOne', version })).toThrow(/wait for each other/);
  expect(editItem(sessions, 'a', { text: 'Better', version }).text).toBe('Better');
  expect(() => editItem(sessions, 'a', { text: 'Late', version })).toThrow(/has changed since/);
  expect(read(`${sessions}/_backlog/a.md`)).toBe('Better');

  expect(() => deleteItem(sessions, 'a')).toThrow(/"after" of b/);
  for (const name of ['b', 'a']) deleteItem(sessions, name);
  expect(fs.readdirSync(`${sessions}/_backlog`)).toEqual(['c.md']);
});
