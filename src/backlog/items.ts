import fs from 'node:fs';
import path from 'node:path';
import { stringify } from 'yaml';
import * as z from 'zod';
import { UserError } from '../base/errors.ts';
import { editText, listFolder, readText, stat, writeAtomic } from '../base/files.ts';
import { splitFrontMatter } from '../base/markdown.ts';
import { slugify } from '../base/text.ts';
import { parseYaml, type Yaml } from '../base/yaml.ts';
import { loadWorkflow } from '../config/workflow.ts';
import { nextFiring, SCHEDULE_FORMS } from './schedule.ts';

const PRIORITIES = 'use a whole number from 0, the most urgent, to 5';
const Flag = z.union([z.boolean(), z.stringbool()], 'use true or false').nullish().transform(Boolean);
const Name = z.union([z.string(), z.number()]).transform(String);
const Matter = z.strictObject({
  priority: z.coerce
    .number(PRIORITIES)
    .int(PRIORITIES)
    .min(0, PRIORITIES)
    .max(5, PRIORITIES)
    .nullish()
    .transform((value) => value ?? 3),
  after: z
    .union([z.array(Name), Name.transform((names) => names.split(','))], 'name an item, or a list of them')
    .nullish()
    .transform((names) => [...new Set(names?.map((name) => slugify(name.replace(/\.md\s*$/i, ''))).filter(Boolean))]),
  workflow: z.string().nullish(),
  schedule: z
    .string(SCHEDULE_FORMS)
    .trim()
    .refine((text) => nextFiring(text, { written: Date.now() }) !== undefined, SCHEDULE_FORMS)
    .nullish(),
  yes: Flag,
  ship: Flag,
  paused: Flag,
});

export type Item = z.infer<typeof Matter> & {
  name: string;
  file: string;
  task: string;
  /** When its file was last changed. */
  written: number;
  errorAt: Yaml<unknown>['errorAt'];
};

export const backlogFolder = (sessions: string) => path.join(sessions, '_backlog');

/** Keys in any case, and cron without the quotes that YAML wants around a leading `*` or `@`. */
function forgiving(matter: string): string {
  return matter
    .replace(/^\w+(?=\s*:)/gm, (key) => key.toLowerCase())
    .replace(/^(schedule\s*:)\s*([*@].*?)\s*$/m, '$1 "$2"');
}

export function parseItem(text: string, file: string, written = Date.now()): Item {
  const { matter, body } = splitFrontMatter(text);
  if (matter === undefined && /^---\s*\n\w+\s*:/.test(body))
    throw new UserError(`${file}:1: the front matter is never closed. End it with a line of ---.`);
  const { data, errorAt } = parseYaml(forgiving(matter ?? ''), Matter, file, 2);
  const name = slugify(path.parse(file).name);
  if (!name) throw new UserError(`${file} cannot be an item's name. Use some letters or digits.`);
  if (!body) throw new UserError(`${file} has no task. Write it below the front matter.`);
  try {
    return {
      ...data,
      workflow: data.workflow && loadWorkflow(data.workflow, path.dirname(file)).source,
      name,
      file,
      task: body,
      written,
      errorAt,
    };
  } catch (error) {
    throw error instanceof UserError ? errorAt(['workflow'], error.message) : error;
  }
}

function checkOrder(items: Item[]): void {
  const byName = new Map(items.map((item) => [item.name, item]));
  const twin = items.find((item) => byName.get(item.name) !== item);
  if (twin)
    throw new UserError(
      `${twin.file} and ${byName.get(twin.name)!.file} are both the item "${twin.name}". Rename one.`,
    );
  const sound = new Set<Item>();
  const visit = (item: Item, trail: string[]) => {
    if (trail.includes(item.name)) {
      throw item.errorAt(
        ['after'],
        `these items wait for each other: ${[...trail.slice(trail.indexOf(item.name)), item.name].join(' → ')}. Remove one "after".`,
      );
    }
    for (const name of sound.has(item) ? [] : item.after) {
      const before = byName.get(name);
      if (!before)
        throw item.errorAt(
          ['after'],
          `${item.name} comes after "${name}", which is not in the backlog. Add that item, or fix the name.`,
        );
      visit(before, [...trail, item.name]);
    }
    sound.add(item);
  };
  for (const item of items) visit(item, []);
}

export const itemFiles = (sessions: string) =>
  listFolder(backlogFolder(sessions))
    .filter((name) => /^[^._].*\.md$/i.test(name))
    .map((name) => path.join(backlogFolder(sessions), name));

/** The most urgent first, then by name. Throws for any item that is wrong, so that nothing starts. */
export function readItems(sessions: string): Item[] {
  const items = itemFiles(sessions).map((file) => parseItem(readText(file) ?? '', file, stat(file)?.mtimeMs));
  checkOrder(items);
  return items.sort((a, b) => a.priority - b.priority || a.name.localeCompare(b.name, 'en', { numeric: true }));
}

export interface NewItem {
  name: string;
  task: string;
  priority?: number | string;
  after?: string[];
  schedule?: string;
  workflow?: string;
  yes?: boolean;
  ship?: boolean;
}

const fileOf = (sessions: string, name: string) =>
  itemFiles(sessions).find((file) => slugify(path.parse(file).name) === slugify(name));

/** Writes an item, and returns it as it will be read. */
export function addItem(
  sessions: string,
  { name, task, priority, after, schedule, workflow, yes, ship }: NewItem,
): Item {
  if (!slugify(name)) throw new UserError(`"${name}" cannot be an item's name. Use some letters or digits.`);
  const taken = fileOf(sessions, name);
  if (taken) throw new UserError(`The backlog already has ${taken}. Edit that file, or choose another name.`);
  const given = {
    priority,
    after: after?.length ? after : undefined,
    schedule: schedule || undefined,
    workflow: workflow ? loadWorkflow(workflow).source : undefined,
    yes: yes || undefined,
    ship: ship || undefined,
  };
  const checked = Matter.safeParse(given);
  if (!checked.success)
    throw new UserError(
      `The ${String(checked.error.issues[0]!.path[0])} is not valid: ${checked.error.issues[0]!.message}.`,
    );
  if (!task.trim()) throw new UserError('The item has no task. Say what to do.');
  if (checked.data.after.includes(slugify(name)))
    throw new UserError(`${name} cannot come after itself. Name another item.`);
  const file = path.join(backlogFolder(sessions), `${slugify(name)}.md`);
  const text = `---\n${stringify({ ...given, priority: checked.data.priority })}---\n${task.trim()}\n`;
  const item = parseItem(text, file);
  writeAtomic(file, text);
  return item;
}

/** Changes the one line in the item's front matter. */
export function setPaused(sessions: string, name: string, paused: boolean): void {
  const file = fileOf(sessions, name);
  if (!file) throw new UserError(`The backlog has no item "${name}". samocode backlog list shows them.`);
  editText(file, (text) => {
    const { matter = '', body } = splitFrontMatter(text);
    const lines = [
      ...matter.split('\n').filter((line) => line && !/^paused\s*:/i.test(line)),
      ...(paused ? ['paused: true'] : []),
    ];
    return `${['---', ...lines, '---', body].join('\n')}\n`;
  });
}

const problemFile = (sessions: string, name: string) => path.join(backlogFolder(sessions), '.problems', name);

/** Why an item could not be started the last time. It has no session to say so. */
export const readProblem = (sessions: string, name: string) => readText(problemFile(sessions, name));

export function writeProblem(sessions: string, name: string, problem: string | undefined): void {
  if (problem) writeAtomic(problemFile(sessions, name), problem);
  else fs.rmSync(problemFile(sessions, name), { force: true });
}
