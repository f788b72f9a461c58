import path from 'node:path';
import * as z from 'zod';
import { UserError } from '../base/errors.ts';
import { listFolder, readText, stat } from '../base/files.ts';
import { expandPath, PACKAGE_ROOT } from '../base/paths.ts';
import { parseYaml, type Yaml } from '../base/yaml.ts';
import { findPhase, type Phase, phaseNames, reaches, type Workflow } from './phases.ts';

const Name = z.string().toLowerCase();
const Flag = z.union([z.boolean(), z.stringbool()], 'use true or false');
const Command = z
  .union([z.string(), z.number(), z.boolean()], 'give the command')
  .transform(String)
  .pipe(z.string().min(1, 'give the command'));
const Row = z.strictObject({
  agent: z.string("name the phase's markdown file"),
  next: z
    .union([z.array(Name), Name.transform((name) => [name])], 'list the phases that may follow')
    .transform((names) => names.flatMap((name) => name.match(/[^\s,;]+/g) ?? []))
    .default([]),
  gate: Name.pipe(z.enum(['questions', 'approval'])).optional(),
  through: Name.optional(),
  readOnly: Flag.default(false),
  checks: Flag.default(true),
  cap: z.coerce.number('use a whole number from 1').int().positive().default(20),
});
const Table = z.strictObject({
  description: z.string().optional(),
  base: Name.pipe(z.literal('current')).optional(),
  repair: Name.optional(),
  checks: z.record(z.string(), Command, 'list the commands by name under this key').nullish(),
  phases: z.record(z.string(), Row, 'list the phases under this key'),
});
type Table = z.infer<typeof Table>;

const BUILT_IN = ['workflows', 'workflows/examples'].map((folder) => path.join(PACKAGE_ROOT, folder));

function builtInFiles(): Map<string, string> {
  const files = BUILT_IN.flatMap((folder) => listFolder(folder).map((name) => path.join(folder, name)));
  return new Map(files.filter((file) => file.endsWith('.yaml')).map((file) => [path.basename(file, '.yaml'), file]));
}

export const builtInWorkflows = () => [...builtInFiles().keys()];

function readPhases({ data, errorAt }: Yaml<Table>, file: string): Phase[] {
  return Object.entries(data.phases).map(([name, { agent, ...row }]) => {
    if (!/^[a-z][a-z0-9]*([-_][a-z0-9]+)*$/.test(name)) {
      throw errorAt(['phases', name], `"${name}" is not a phase name. Use lower-case letters, digits and dashes.`);
    }
    const agentFile = [path.dirname(file), PACKAGE_ROOT]
      .map((from) => expandPath(agent, from))
      .find((candidate) => stat(candidate)?.isFile());
    if (!agentFile) {
      throw errorAt(
        ['phases', name, 'agent'],
        `the file ${agent} does not exist. Give its path from this table's folder.`,
      );
    }
    return { name, agentFile, ...row };
  });
}

/** A shortcut may save launches, but not skip an approval or a phase that writes code. */
function shortcutProblem(workflow: Workflow, from: string, through: string): string | undefined {
  if (through === from || findPhase(workflow, through)?.gate !== 'approval' || !reaches(workflow, from, through)) {
    return `"${through}" is not a later phase with gate: approval. Name one, or remove through.`;
  }
  const skipped = workflow.phases.find(
    ({ name, gate, readOnly }) =>
      name !== through &&
      (gate === 'approval' || !readOnly) &&
      reaches(workflow, from, name, through) &&
      reaches(workflow, name, through),
  );
  return (
    skipped &&
    `through would cut short "${skipped.name}", which ${skipped.readOnly ? 'has an approval gate' : 'is not read-only'}. Change that phase, or remove through.`
  );
}

function validate(workflow: Workflow, { errorAt }: Yaml<Table>): void {
  const names = phaseNames(workflow);
  const unknown = (name: string) => `unknown phase "${name}". Use one of: ${names.join(', ')}.`;
  for (const { name, next, gate, through } of workflow.phases) {
    const index = next.findIndex((target) => !names.includes(target));
    if (index >= 0) throw errorAt(['phases', name, 'next', index], unknown(next[index]!));
    if (name === 'done' && (next.length || gate)) {
      throw errorAt(['phases', name], 'done is the end. Remove its next and gate.');
    }
    const problem = through && shortcutProblem(workflow, name, through);
    if (problem) throw errorAt(['phases', name, 'through'], problem);
  }
  const stuck = names.find((name) => !reaches(workflow, name, 'done'));
  if (stuck) {
    throw errorAt(['phases', stuck], `there is no way from "${stuck}" to done. Add a next phase that leads there.`);
  }
  if (workflow.repair && !names.includes(workflow.repair)) throw errorAt(['repair'], unknown(workflow.repair));
  const { repair, phases } = workflow;
  const skipped = phases.find(
    ({ name, gate }) =>
      gate === 'approval' &&
      repair &&
      reaches(workflow, phases[0].name, 'done', name) &&
      !reaches(workflow, phases[0].name, repair, name),
  );
  if (skipped) {
    throw errorAt(
      ['phases', skipped.name],
      `a failed check could lead to "${repair}" past this gate. Put the gate on every way to done, or name another phase as repair.`,
    );
  }
}

/** Loads a built-in table by name, or a person's own by path. */
export function loadWorkflow(nameOrFile: string, from = process.cwd()): Workflow {
  const builtIn = builtInFiles().get(nameOrFile.toLowerCase());
  const file = builtIn ?? expandPath(nameOrFile, from);
  const text = readText(file);
  if (text === undefined) {
    throw new UserError(
      `There is no workflow "${nameOrFile}". Use one of ${builtInWorkflows().join(', ')}, or the path of a YAML file.`,
    );
  }
  const yaml = parseYaml(text, Table, file);
  const [first, ...rest] = readPhases(yaml, file);
  if (!first || !yaml.data.phases.done) {
    throw yaml.errorAt(['phases'], 'there is no way to done. Add a phase named done.');
  }
  const name = path.parse(file).name;
  const workflow: Workflow = {
    name,
    source: builtIn ? name : file,
    phases: [first, ...rest],
    checks: Object.entries(yaml.data.checks ?? {}).map(([check, command]) => ({ name: check, command })),
    repair: yaml.data.repair ?? [first, ...rest].find((phase) => !phase.readOnly)?.name,
    fromCurrentBranch: yaml.data.base === 'current',
  };
  validate(workflow, yaml);
  return workflow;
}
