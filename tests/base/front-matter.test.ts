import { expect, test } from 'vitest';
import { checkOrder, parseItem, withPaused } from '../../src/backlog/item-format.ts';
import { parseEnvFile } from '../../src/config/env-file.ts';
import { loadWorkflow } from '../../src/config/workflow.ts';
import { readLessons } from '../../src/project/lessons.ts';
import { tempFolder, writeFiles } from '../support/project.ts';

test.each(['# Export\n\n---\nPriority: 1\n---\nDo it.', '# Export\n----\npriority: 1\n...\nDo it.'])(
  'an item with a title above its front matter: %j',
  (text) => {
    expect(parseItem(withPaused(text, true), 'a.md')).toMatchObject({
      priority: 1,
      paused: true,
      task: '# Export\n\nDo it.',
    });
  },
);

test.each([
  'Export\n---\nNote: soon\n\nMore\n---\nDo it.',
  'After: login, show the page\nDo it.',
  '```\n---\npriority: 1\n---\n```',
])('prose that resembles front matter stays the task: %j', (task) => {
  expect(parseItem(task, 'a.md')).toMatchObject({ priority: 3, task });
});

test.each([
  ['paused: true\n\nDo it.', /a.md:1: this looks like front matter/],
  ['# Export\n---\npaused: true\nDo it.', /a.md:2: the front matter is never closed/],
  ['# Export\n\n---\npriority: 9\n---\nDo it.', /a.md:4: priority/],
  ['---\nafter: api ui\n---\nDo it.', /a.md:2: .*put commas between the names/],
])('%j gets a message', (text, message) => {
  expect(() => checkOrder([parseItem(text, 'a.md'), parseItem('x', 'api.md'), parseItem('x', 'ui.md')])).toThrow(
    message,
  );
});

test('a workflow with capitals, and lists without brackets', () => {
  const table = (more: string) =>
    `Phases:\n  Plan:\n    Agent: agents/done.md\n    Next: Plan, Done\n    Read-Only: yes\n    Gate: Approval\n${more}  Done:\n    agent: agents/done.md\n`;
  const dir = writeFiles(tempFolder(), { 'a.yaml': table(''), 'b.yaml': table('    readOnly: false\n') });
  expect(loadWorkflow('a.yaml', dir).phases[0]).toMatchObject({
    name: 'plan',
    next: ['plan', 'done'],
    readOnly: true,
    gate: 'approval',
  });
  expect(() => loadWorkflow('b.yaml', dir)).toThrow(/b.yaml:7: readOnly is there twice/);
});

test('a lesson with a title above, capitals and several globs; one without fences is named', () => {
  const warnings: string[] = [];
  const sessions = writeFiles(tempFolder(), {
    '_lessons/a.md': '# No eval\n---\nPattern: eval\nFiles: src/*.{js,ts}, lib/** bin\n---\nWhy.',
    '_lessons/b.md': 'pattern: eval\n\nWhy.',
  });
  expect(readLessons(sessions, (warning) => warnings.push(warning))[0]).toMatchObject({
    title: 'No eval',
    pattern: /eval/,
    files: expect.arrayContaining(['src/*.{js,ts}', 'lib/**', 'bin']),
  });
  expect(warnings).toEqual([expect.stringMatching(/b\.md .*not in front matter/)]);
});

test('commands copied from a page run as they look, and a check with no command is refused', () => {
  const table = (command: string) =>
    `\`\`\`yaml\nchecks:\n  docs:${command}\nphases:\n  done:\n    agent: agents/done.md\n\`\`\`\n`;
  const dir = writeFiles(tempFolder(), { 'a.yaml': table('\u00A0make\u00A0docs'), 'b.yaml': table('') });
  expect(loadWorkflow('a.yaml', dir).checks).toEqual([{ name: 'docs', command: 'make docs' }]);
  expect(() => loadWorkflow('b.yaml', dir)).toThrow(/b.yaml:3: checks.docs: give the command/);
  expect(parseEnvFile('CHECK_A=grep\u00A0"5\u00A0€"', 'f')[0]!.value).toBe('grep "5\u00A0€"');
});
