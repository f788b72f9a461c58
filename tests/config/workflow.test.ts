import { expect, test } from 'vitest';
import { builtInWorkflows, loadWorkflow } from '../../src/config/workflow.ts';
import { exits } from '../support/expect.ts';
import { project, tempFolder, writeFiles } from '../support/project.ts';
import { COMMIT, DOCUMENT, DONE, next, plan, STOP } from '../support/steps.ts';

const TABLE = `checks:
  built: test -e feature.txt
phases:
  design:
    agent: design.md
    next: [critique]
    readOnly: true
  critique:
    agent: design.md
    next: [design, build]
    gate: approval
    readOnly: true
  build:
    agent: agents/implementation.md
    next: done
    cap: 2
  done:
    agent: agents/done.md
`;
const table = (text = TABLE) =>
  `${writeFiles(tempFolder(), { 'mine.yaml': text, 'design.md': 'Draw it on a napkin.' })}/mine.yaml`;

test('every built-in table loads', () => {
  expect(
    builtInWorkflows()
      .map((name) => loadWorkflow(name).name)
      .sort(),
  ).toEqual(['auto', 'design-critique-build', 'full', 'quick', 'research', 'review', 'until-green']);
});

test.each([
  ['next: [critique]', 'next: [critic]', /mine\.yaml:6: unknown phase "critic"/],
  ['[design, build]', '[design]', /mine\.yaml:5: there is no way from "design" to done/],
  ['agent: design.md', 'agent: gone.md', /mine\.yaml:5: the file gone\.md does not exist/],
  ['next: [critique]', 'next: [critique, done]', /mine\.yaml:9: a failed check could lead to "build" past this gate/],
  ['next: [critique]', 'next: [critique]\n    through: build', /mine\.yaml:7: "build" is not a later phase with gate/],
  [
    '    readOnly: true',
    '    through: critique',
    /mine\.yaml:7: through would cut short "design", which is not read-only/,
  ],
  ['cap: 2', 'cap: 0', /mine\.yaml:16: phases\.build\.cap/],
  ['cap: 2', 'caps: 2', /mine\.yaml:16: .*caps/],
  ['gate: approval', 'gate: [', /mine\.yaml:1\d: this is not valid YAML/],
  ['  done:', '  end:', /mine\.yaml:\d+: there is no way to done/],
])('%s changed to %s is refused with file and line', (from, to, message) => {
  expect(() => loadWorkflow(table(TABLE.replace(from, to)))).toThrow(message);
});

test("a person's own table runs with its files, gate and checks, and is remembered", async () => {
  const steps = [
    next('critique', DOCUMENT),
    next('design'),
    next('critique'),
    { ...plan(), ...next('build', plan().sh) },
    DONE,
    { ...DONE, sh: COMMIT },
  ];
  const p = project({ steps });
  exits(await p.run('--task', 'Build it', '--workflow', table()), 3);
  exits(await p.cli(['approve']), 0);
  expect(exits(await p.run(), 0).out).toMatch(/Verified: 1 check passed/);
  expect(p.phases()).toEqual(['design', 'critique', 'design', 'critique', 'build', 'build']);
  expect(p.calls()[1]!.prompt).toMatch(/napkin[^]*Next phases: design, build/);
});

test('quick takes two launches and has no gate', async () => {
  const p = project({ steps: [next('testing', COMMIT), DONE] });
  exits(await p.run('--task', 'Fix the typo', '--workflow', 'quick'), 0);
  expect(p.phases()).toEqual(['implementation', 'testing']);
});

test('a dive alone is research, which runs no checks; a task then reopens it in auto', async () => {
  const p = project({ config: 'CHECK_TEST=false', steps: [{ ...DONE, sh: DOCUMENT }, STOP] });
  expect(exits(await p.run('--dive', 'the login code'), 0).out).toMatch(/Session task \(research\)[^]*Not verified/);
  expect(p.calls()[0]!.prompt).toContain('Investigate: the login code');
  exits(await p.run('--task', 'Now fix it'), 4);
  expect(p.calls()[1]!.prompt).toMatch(/Next phases: requirements[^]*Now fix it/);
});

test('review starts from the branch that is checked out', async () => {
  const p = project({ config: false });
  p.sh(`git switch -qc mine; ${COMMIT}`);
  await p.run('--workflow', 'review');
  expect([p.phases(), p.sh('git rev-parse task')]).toEqual([['quality'], p.sh('git rev-parse mine')]);
  expect(p.calls()[0]!.prompt).toContain('Default branch: origin/main');
});
