import { expect, test } from 'vitest';
import { findPhase } from '../../src/config/phases.ts';
import { builtInWorkflows, loadWorkflow } from '../../src/config/workflow.ts';
import { fixedPrompt, loadInstructions } from '../../src/prompt/instructions.ts';
import { tempFolder, writeFiles } from '../support/project.ts';

function prompt(source: string, phase: string, followUp = false): string {
  const workflow = loadWorkflow(source);
  const text = loadInstructions(workflow)[phase]!;
  return fixedPrompt(text, workflow, findPhase(workflow, phase)!, { followUp, memory: true });
}

test.each(builtInWorkflows())('each phase of %s is told only what applies to it', (source) => {
  for (const { name, readOnly, gate, through } of loadWorkflow(source).phases) {
    const text = prompt(source, name);
    expect(text).not.toContain('<!--');
    expect(text.includes('Commit what you change'), name).toBe(!readOnly);
    expect(text.includes('plan_approval'), name).toBe(gate === 'approval' || through !== undefined);
  }
});

test('testing writes the summary in auto and in a follow-up, and otherwise hands on', () => {
  const texts = [prompt('auto', 'testing'), prompt('full', 'testing', true), prompt('full', 'testing')];
  expect(texts.map((text) => [text.includes('a `summary`'), text.includes('`quality`')])).toEqual([
    [true, true],
    [true, false],
    [false, true],
  ]);
});

test("a comment in a person's own file stays, unless it is a condition", () => {
  const dir = writeFiles(tempFolder(), {
    'mine.yaml': 'phases:\n  done:\n    agent: done.md\n',
    'done.md': 'One <!-- if you like -->\r\nTwo <!-- if followUp -->\r\nThree <!-- if writes, not moves -->\r\n',
  });
  expect(prompt(`${dir}/mine.yaml`, 'done')).toMatch(/One <!-- if you like -->\s+Three$/);
});
