// What a backlog item's file says.
import path from 'node:path';
import * as z from 'zod';
import { UserError } from '../base/errors.ts';
import { splitFrontMatter } from '../base/markdown.ts';
import { slugify } from '../base/text.ts';
import { parseYaml, type Yaml } from '../base/yaml.ts';
import { loadWorkflow } from '../config/workflow.ts';
import { nextFiring, SCHEDULE_FORMS } from './schedule.ts';

const DEFAULT_PRIORITY = 3;
const PRIORITIES = 'use a whole number from 0, the most urgent, to 5';

const Word = z.union([z.string(), z.number()]).transform(String);
const Flag = z
  .union([z.boolean(), Word.pipe(z.stringbool())], 'use true or false')
  .nullish()
  .transform(Boolean);
const itemName = (text: string) => slugify(text.replace(/\.md\s*$/i, ''));

const KEYS = {
  priority: z
    .union([z.string(), z.number()], PRIORITIES)
    .refine((value) => /^[0-5]$/.test(String(value)), PRIORITIES)
    .nullish()
    .transform((value) => Number(value ?? DEFAULT_PRIORITY)),
  after: z
    .union([z.array(Word), Word.transform((names) => names.split(','))], 'name an item, or a list of them')
    .nullish()
    .transform((names) => [...new Set(names?.map(itemName).filter(Boolean))]),
  workflow: z.string('name a workflow or a YAML file').nullish(),
  schedule: z
    .string(SCHEDULE_FORMS)
    .trim()
    .refine((text) => nextFiring(text, { written: Date.now() }) !== undefined, SCHEDULE_FORMS)
    .nullish(),
  yes: Flag,
  ship: Flag,
  paused: Flag,
};

export const Matter = z.strictObject(KEYS, `the front matter takes only these keys: ${Object.keys(KEYS).join(', ')}`);

export type Item = z.infer<typeof Matter> & {
  name: string;
  file: string;
  task: string;
  /** When its file was last changed. */
  written: number;
  errorAt: Yaml<unknown>['errorAt'];
};

/** Keys in any case and spacing, and cron without the quotes that YAML wants around a leading `*` or `@`. */
function forgiving(matter: string): string {
  return matter
    .replace(/^[ \t]*(\w+)[ \t]*:[ \t]*/gm, (_, key: string) => `${key.toLowerCase()}: `)
    .replace(/^schedule: ([*@].*?)[ \t]*(?:[ \t]#.*)?$/m, 'schedule: "$1"');
}

function workflowSource({ data, errorAt }: Yaml<z.infer<typeof Matter>>, file: string): string | undefined {
  try {
    return data.workflow ? loadWorkflow(data.workflow, path.dirname(file)).source : undefined;
  } catch (error) {
    throw error instanceof UserError ? errorAt(['workflow'], error.message) : error;
  }
}

export function parseItem(text: string, file: string, written = Date.now()): Item {
  const { matter, body } = splitFrontMatter(text);
  const fenceLine = text.slice(0, text.length - text.trimStart().length).split('\n').length;
  if (matter === undefined && /^---\s*\n[ \t]*\w+\s*:/.test(body)) {
    throw new UserError(`${file}:${fenceLine}: the front matter is never closed. End it with a line of ---.`);
  }
  const yaml = parseYaml(forgiving(matter ?? ''), Matter, file, fenceLine + 1);
  const name = slugify(path.parse(file).name);
  if (!name) throw new UserError(`${file} cannot be an item's name. Use some letters or digits.`);
  if (!body) throw new UserError(`${file} has no task. Write it below the front matter.`);
  return { ...yaml.data, workflow: workflowSource(yaml, file), name, file, task: body, written, errorAt: yaml.errorAt };
}

/** Changes the one line, and keeps the rest of the text as it is. */
export function withPaused(text: string, paused: boolean): string {
  if (splitFrontMatter(text).matter === undefined) return paused ? `---\npaused: true\n---\n${text}` : text;
  const lines = text.split('\n');
  const [start = 0, end = 0] = lines.flatMap((line, index) => (line.trim() === '---' ? [index] : []));
  const matter = lines.slice(start + 1, end).filter((line) => !/^\s*paused\s*:/i.test(line));
  return [...lines.slice(0, start + 1), ...matter, ...(paused ? ['paused: true'] : []), ...lines.slice(end)].join('\n');
}

/** Throws unless names are unique and every `after` leads to an item, with no cycle. */
export function checkOrder(items: Item[]): void {
  const byName = new Map(items.map((item) => [item.name, item]));
  const twin = items.find((item) => byName.get(item.name) !== item);
  if (twin) {
    throw new UserError(
      `${twin.file} and ${byName.get(twin.name)!.file} are both the item "${twin.name}". Rename one.`,
    );
  }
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
      if (!before) {
        throw item.errorAt(
          ['after'],
          `${item.name} comes after "${name}", which is not in the backlog. Add that item, or fix the name.`,
        );
      }
      visit(before, [...trail, item.name]);
    }
    sound.add(item);
  };
  for (const item of items) visit(item, []);
}
