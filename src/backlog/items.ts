// The backlog's folder: reading, adding and changing items.
import fs from 'node:fs';
import path from 'node:path';
import { stringify } from 'yaml';
import { UserError } from '../base/errors.ts';
import { editText, listFolder, readText, stat, writeAtomic } from '../base/files.ts';
import { slugify } from '../base/text.ts';
import { loadWorkflow } from '../config/workflow.ts';
import { archiveFolder, openSessions } from '../project/find.ts';
import { readAttachments, saveAttachments } from '../session/attachments.ts';
import { checkOrder, type Item, Matter, parseItem, withPaused } from './item-format.ts';

export const backlogFolder = (sessions: string) => path.join(sessions, '_backlog');

/** Held by a `backlog run` for as long as it lasts. `serve` leaves the items to it meanwhile. */
export const backlogLock = (sessions: string) => path.join(backlogFolder(sessions), '.lock');

export const itemFiles = (sessions: string) =>
  listFolder(backlogFolder(sessions))
    .filter((name) => /^[^._].*\.md$/i.test(name))
    .map((name) => path.join(backlogFolder(sessions), name));

/** Where an item's attachments are: `login.files/` beside `login.md`. */
export const itemAttachmentFolder = (file: string) => file.replace(/\.md$/i, '.files');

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
  /** One name, or several with commas for the candidates. */
  provider?: string;
  model?: string;
  maxCost?: number | string;
  maxTokens?: number | string;
  candidates?: number | string;
  /** The number or URL of the issue that its pull request closes. */
  issue?: string;
  yes?: boolean;
  ship?: boolean;
  watch?: boolean;
  paused?: boolean;
  /** Files to keep beside the item, and attach to its session. */
  attach?: string[];
}

const fileOf = (sessions: string, name: string) =>
  itemFiles(sessions).find((file) => slugify(path.parse(file).name) === slugify(name));

/** Items and sessions are matched by name, so a new item would pass for the old one, and never run. */
function refuseUsedName(sessions: string, name: string): void {
  const finished = openSessions(archiveFolder(sessions)).filter(({ state }) => state.done);
  const earlier = [...openSessions(sessions), ...finished].find(({ state }) => state.item === name);
  if (earlier) throw new UserError(`An earlier item "${name}" has the session ${earlier.dir}. Choose another name.`);
}

/** Writes an item, and returns it as it will be read. */
export function addItem(sessions: string, given: NewItem): Item {
  const name = slugify(given.name);
  if (!name) throw new UserError(`"${given.name}" cannot be an item's name. Use some letters or digits.`);
  const taken = fileOf(sessions, name);
  if (taken) throw new UserError(`The backlog already has ${taken}. Edit that file, or choose another name.`);
  if (!given.task.trim()) throw new UserError('The item has no task. Say what to do.');
  const matter = {
    priority: given.priority,
    after: given.after?.length ? given.after : undefined,
    schedule: given.schedule || undefined,
    workflow: given.workflow ? loadWorkflow(given.workflow).source : undefined,
    provider: given.provider || undefined,
    model: given.model || undefined,
    'max-cost': given.maxCost === '' ? undefined : given.maxCost,
    'max-tokens': given.maxTokens === '' ? undefined : given.maxTokens,
    candidates: given.candidates === '' ? undefined : given.candidates,
    issue: given.issue || undefined,
    yes: given.yes || undefined,
    ship: given.ship || undefined,
    watch: given.watch || undefined,
    paused: given.paused || undefined,
  };
  const { data, error } = Matter.safeParse(matter);
  if (!data) throw new UserError(`The ${String(error.issues[0]!.path[0])} is not valid: ${error.issues[0]!.message}.`);
  if (data.after.includes(name)) throw new UserError(`${name} cannot come after itself. Name another item.`);
  if (!data.schedule) refuseUsedName(sessions, name);

  const file = path.join(backlogFolder(sessions), `${name}.md`);
  const numbers = {
    priority: data.priority,
    'max-cost': data['max-cost'],
    'max-tokens': data['max-tokens'],
    candidates: data.candidates,
  };
  const text = `---\n${stringify({ ...matter, ...numbers })}---\n${given.task.trim()}\n`;
  const item = parseItem(text, file);
  // Before the item, which may start as soon as it is there. What a deleted namesake left is not this one's.
  const attachments = readAttachments(given.attach ?? []);
  fs.rmSync(itemAttachmentFolder(file), { recursive: true, force: true });
  saveAttachments(itemAttachmentFolder(file), attachments);
  writeAtomic(file, text);
  return item;
}

export function requireItemFile(sessions: string, name: string): string {
  const file = fileOf(sessions, name);
  if (!file) throw new UserError(`The backlog has no item "${name}". samocode backlog list shows them.`);
  return file;
}

export function setPaused(sessions: string, name: string, paused: boolean): void {
  editText(requireItemFile(sessions, name), (text) => withPaused(text, paused));
}
