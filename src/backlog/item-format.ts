// What a backlog item's file says.
import path from 'node:path';
import * as z from 'zod';
import { UserError } from '../base/errors.ts';
import { splitFrontMatter } from '../base/markdown.ts';
import { slugify } from '../base/text.ts';
import { parseYaml, type Yaml } from '../base/yaml.ts';
import { CANDIDATES, type Kind, PROVIDER, TEXT, TOKENS, USD } from '../config/values.ts';
import { loadWorkflow } from '../config/workflow.ts';
import { nextFiring, SCHEDULE_FORMS } from './schedule.ts';

const DEFAULT_PRIORITY = 3;
const PRIORITIES = 'use a whole number from 0, the most urgent, to 5';

const Word = z.union([z.string(), z.number()]).transform(String);
const Flag = z
  .union([z.boolean(), Word.pipe(z.stringbool())], 'use true or false')
  .nullish()
  .transform(Boolean);
const ISSUES = "use an issue's number or URL";
const PROVIDERS = `use ${PROVIDER.expected}`;

/** Reads a value as the flag of the same name does. */
const like = <T>({ schema, expected }: Kind<T>) =>
  z
    .union([z.string(), z.number()], `use ${expected}`)
    .refine((value) => schema.safeParse(String(value)).success, `use ${expected}`)
    .transform((value) => schema.parse(String(value)))
    .nullish();
const itemName = (text: string) => slugify(text.replace(/\.md\s*$/i, ''));

const KEYS = {
  priority: z
    .union([z.string(), z.number()], PRIORITIES)
    .refine((value) => /^[0-5]$/.test(String(value)), PRIORITIES)
    .nullish()
    .transform((value) => Number(value ?? DEFAULT_PRIORITY)),
  after: z
    .union([z.array(Word), Word.transform((names) => names.split(/[,;]/))], 'name an item, or a list of them')
    .nullish()
    .transform((names) => [...new Set(names?.map(itemName).filter(Boolean))]),
  workflow: z.string('name a workflow or a YAML file').nullish(),
  schedule: z
    .string(SCHEDULE_FORMS)
    .trim()
    .refine((text) => nextFiring(text, { written: Date.now() }) !== undefined, SCHEDULE_FORMS)
    .nullish(),
  provider: z
    .union([z.array(z.string()), z.string()], PROVIDERS)
    .transform((names) => [names].flat().flatMap((text) => text.split(/[\s,]+/).filter(Boolean)))
    .refine((names) => names.every((name) => PROVIDER.schema.safeParse(name).success), PROVIDERS)
    .nullish()
    .transform((names) => names?.map((name) => PROVIDER.schema.parse(name)) ?? []),
  model: like(TEXT),
  'max-cost': like(USD),
  'max-tokens': like(TOKENS),
  candidates: like(CANDIDATES),
  issue: z
    .union([z.string(), z.number()], ISSUES)
    .transform(String)
    .refine((text) => /^#?\d+$|\/issues\/\d+/.test(text), ISSUES)
    .nullish(),
  yes: Flag,
  ship: Flag,
  watch: Flag,
  paused: Flag,
};

export const Matter = z
  .strictObject(KEYS, `the front matter takes only these keys: ${Object.keys(KEYS).join(', ')}`)
  .refine(({ provider, candidates }) => !(provider?.length > 1) || candidates, {
    path: ['provider'],
    message: 'name one, or set candidates to have several compete',
  })
  // There is nothing to watch until it is shipped.
  .transform((matter) => ({ ...matter, ship: matter.ship || matter.watch }));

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
    .replace(
      /^[ \t]*(\w[\w-]*)[ \t]*:[ \t]*/gm,
      (_, key: string) => `${key.toLowerCase().replace(/^max_?(?=[ct])/, 'max-')}: `,
    )
    .replace(/^schedule: ([*@].*?)[ \t]*(?:[ \t]#.*)?$/m, 'schedule: "$1"');
}

function workflowSource({ data, errorAt }: Yaml<z.infer<typeof Matter>>, file: string): string | undefined {
  try {
    return data.workflow ? loadWorkflow(data.workflow, path.dirname(file)).source : undefined;
  } catch (error) {
    throw error instanceof UserError ? errorAt(['workflow'], error.message) : error;
  }
}

const split = (text: string) => splitFrontMatter(text, Object.keys(KEYS));

// A task may well begin with "Model: User".
const TELLTALE = Object.keys(KEYS).filter(
  (key) => !['provider', 'model', 'watch', 'candidates', 'issue'].includes(key),
);
const SETTING = new RegExp(`^(?:${TELLTALE.join('|')}) *: *(?:\\S+(?:, \\S+)*|[\\d*][\\d*/, -]+)$`, 'i');

/** Read as part of the task, `paused: true` would start the item. */
function refuseLooseMatter(text: string, file: string): void {
  const lines = text.split('\n').map((line) => line.trim());
  const first = lines.findIndex((line) => line && !/^#+ /.test(line));
  const [line = '', next = ''] = lines.slice(first, first + 2);
  const isAtTop = !lines.slice(0, first).some(Boolean);
  if (line === '---' && (isAtTop ? /^\w+\s*:/ : SETTING).test(next)) {
    throw new UserError(`${file}:${first + 1}: the front matter is never closed. End it with a line of ---.`);
  }
  if (SETTING.test(line)) {
    throw new UserError(
      `${file}:${first + 1}: this looks like front matter. Put it between two lines of ---, or reword it if it is the task.`,
    );
  }
}

export function parseItem(text: string, file: string, written = Date.now()): Item {
  const { matter, fences = [0], body } = split(text);
  if (matter === undefined) refuseLooseMatter(text, file);
  const yaml = parseYaml(forgiving(matter ?? ''), Matter, file, fences[0] + 2);
  const name = slugify(path.parse(file).name);
  if (!name) throw new UserError(`${file} cannot be an item's name. Use some letters or digits.`);
  if (body.includes('\0')) throw new UserError(`${file} is not text. Save it as plain text or markdown.`);
  if (!body) throw new UserError(`${file} has no task. Write it below the front matter.`);
  return { ...yaml.data, workflow: workflowSource(yaml, file), name, file, task: body, written, errorAt: yaml.errorAt };
}

/** Changes the one line, and keeps the rest of the text as it is. */
export function withPaused(text: string, paused: boolean): string {
  const { fences } = split(text);
  if (!fences) return paused ? `---\npaused: true\n---\n${text}` : text;
  const lines = text.split('\n');
  const [start, end] = fences;
  const matter = lines.slice(start + 1, end).filter((line) => !/^\s*paused\s*:/i.test(line));
  return [...lines.slice(0, start + 1), ...matter, ...(paused ? ['paused: true'] : []), ...lines.slice(end)].join('\n');
}

/** Throws unless names are unique and every `after`, followed from these items on, leads to an item with no cycle. */
export function checkOrder(items: Item[], from = items): void {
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
        const isSeveral = [...byName.keys()].some((first) => name.startsWith(`${first}-`));
        throw item.errorAt(
          ['after'],
          `${item.name} comes after "${name}", which is not in the backlog. Add that item, or ${isSeveral ? 'put commas between the names' : 'fix the name'}.`,
        );
      }
      visit(before, [...trail, item.name]);
    }
    sound.add(item);
  };
  for (const item of from) visit(item, []);
}
