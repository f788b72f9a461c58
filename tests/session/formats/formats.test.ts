import fs from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { newestDocument } from '../../../src/session/documents.ts';
import { readAcceptance } from '../../../src/session/formats/acceptance.ts';
import { newOverview, parseOverview, withStatus, withTask } from '../../../src/session/formats/overview-md.ts';
import { parseSignal } from '../../../src/session/formats/signal-json.ts';
import { SEEDED } from '../../support/expect.ts';
import { tempFolder, writeFiles } from '../../support/project.ts';

const overview = (task = 'Add JWT.') =>
  newOverview({ name: 'task', workdir: '/my work', task, phase: 'planning', now: new Date(2026, 0, 8) });

describe('the overview', () => {
  test.each([
    'Phase: testing',
    '**Phase:** Testing',
    '- **phase** :  `testing` ',
    '* Phase: **TESTING**',
    '**Phase: testing**',
    'Phase: testing (round 2)',
  ])('reads and rewrites %j, and touches no other line', (line) => {
    const text = overview().replace('Phase: planning', line);
    expect(parseOverview(text)).toMatchObject({
      phase: 'testing',
      task: 'Add JWT.',
      workdir: '/my work',
      phaseLine: 9,
    });
    const changed = withStatus(text, { Phase: 'quality' });
    expect(parseOverview(changed).phase).toBe('quality');
    expect(changed.split('\n').toSpliced(8, 1)).toEqual(text.split('\n').toSpliced(8, 1));
  });

  test('keeps any task as data', () => {
    const lines = fc.array(
      fc.constantFrom(
        '## Status',
        'Phase: done',
        '**Status**',
        '```',
        '> quote',
        '',
        '  text',
        '## Task',
        'Working Dir: /',
        '## Flow Log',
        '---',
      ),
    );
    fc.assert(
      fc.property(lines, lines, (one, two) => {
        const [task, later] = [one, two].map((part) => part.join('\n').trim()) as [string, string];
        expect(parseOverview(overview(task))).toMatchObject({ task, phase: 'planning', workdir: '/my work' });
        expect(parseOverview(withStatus(withTask(overview(task), later), { Phase: 'testing' }))).toMatchObject({
          task: later,
          phase: 'testing',
        });
      }),
      SEEDED,
    );
  });

  test('written by hand, with a status inside its task, has the later status', () => {
    const text =
      '# Session: x\n## Task\nShow this:\n## Status\nPhase: done\n\n## Status\nPhase: init\nIteration: 1\nTotal Iterations: 12\n## Files\n';
    expect(parseOverview(text)).toMatchObject({
      phase: 'init',
      iteration: 12,
      task: 'Show this:\n## Status\nPhase: done',
    });
  });

  test('gets a status section if it has none, and reports two phases', () => {
    expect(parseOverview(withStatus('## Task\nPhase: done\n', { Phase: 'testing' }))).toMatchObject({
      phase: 'testing',
      task: 'Phase: done',
    });
    expect(parseOverview(overview().replace('Blocked: no', 'Phase: done')).conflictLine).toBe(11);
  });
});

describe('a signal', () => {
  test.each([
    '{"status":"continue","phase":"testing"}',
    '```json\n{\n  "status": "continue",\n  "phase": "testing"\n}\n```\n',
    'Here it is: {"Status": " Continue ", "PHASE": "Testing", "extra": 1}',
  ])('%j asks for testing', (text) =>
    expect(parseSignal(text).signal).toEqual({ status: 'continue', phase: 'testing' }),
  );

  test.each([
    [undefined, /missing/],
    ['', /empty/],
    ['{"status":"finished-ish"}', /bad "status".*finished-ish/],
    ['{"status":"continue"}\n{"status":"done"}', /not one valid JSON/],
    ['{"status":"waiting","for":"godot"}', /bad "for".*godot/],
    ['{"status":"continue","phase":7}', /bad "phase"/],
  ])('%j is explained', (text, problem) => expect(parseSignal(text).problem).toMatch(problem));

  test('is always read or explained', () => {
    const object = fc.dictionary(
      fc.constantFrom('status', 'phase', 'for', 'reason'),
      fc.oneof(fc.constantFrom('continue', 'waiting', 'done'), fc.jsonValue()),
    );
    fc.assert(
      fc.property(
        fc.oneof(
          fc.string(),
          object.map((value) => JSON.stringify(value)),
        ),
        (text) => Boolean(parseSignal(text).signal) !== Boolean(parseSignal(text).problem),
      ),
      SEEDED,
    );
  });
});

describe('a plan', () => {
  test.each([
    '## Acceptance\n- `npm test`\n- ``echo `id` ``\n\n## Risks\n- `rm -rf x`',
    '### acceptance commands:\n1. [ ] Run `npm test`, which prints `ok`\n   - `ok` means green\n2. [x] ``echo `id` ``\n3. Looks right',
    '## ✅ Acceptance Criteria\n- `POST /login` returns `401 Unauthorized`\n- `user name` is required\n- `npm test` passes\n- Run ``echo `id` ``',
    'Final acceptance\n---\n- The suite is green:\n  `npm test`\n- Identity\n  - `app.txt` has it: ``echo `id` ``',
    '## Acceptance\n| What | Command |\n|---|---|\n| Both | `npm test` and ``echo `id` `` |',
    '**Acceptance**\n```sh\n# all of it\n$ npm test\nok\n```\n```\necho `id`\n```',
    '```md\n## Acceptance\n- `example`\n```\n## Acceptance criteria\n- `login()` works\n## **ACCEPTANCE**\n* `npm test`\n* ``echo `id` ``',
  ])('%j has two acceptance commands', (plan) =>
    expect(readAcceptance(plan).commands).toEqual(['npm test', 'echo `id`']),
  );

  test('is the newest by its name, across both styles and New Year', () => {
    const names = [
      '12-31-2300-plan-old.md',
      '01-01-09:30-plan-colon.md',
      '01-01-0900-plan-earlier.md',
      '01-02-0900-dive-pricing-plan-page.md',
    ];
    const dir = writeFiles(tempFolder(), Object.fromEntries(names.map((name) => [name, ''])));
    for (const name of names) fs.utimesSync(`${dir}/${name}`, new Date(2027, 0, 3), new Date(2027, 0, 3));
    expect(newestDocument(dir, 'plan')).toBe('01-01-09:30-plan-colon.md');
  });
});
