// Changing an item's file for someone who is not looking at the folder, as on the dashboard.
import fs from 'node:fs';
import { EXIT, UserError } from '../base/errors.ts';
import { editText, readText } from '../base/files.ts';
import { shortHash } from '../base/hash.ts';
import { filesIn } from '../session/attachments.ts';
import { checkOrder, type Item, parseItem } from './item-format.ts';
import { itemAttachmentFolder, itemFiles, requireItemFile } from './items.ts';
import { clearProblem } from './problems.ts';

export interface ItemText {
  file: string;
  /** The whole file, front matter included. */
  text: string;
  /** Stands for this text. An edit hands it back. */
  version: string;
  attachments: string[];
}

/** Works on a bad item too, so that it can be mended. */
export function readItemText(sessions: string, name: string): ItemText {
  const file = requireItemFile(sessions, name);
  const text = readText(file) ?? '';
  return { file, text, version: shortHash(text), attachments: filesIn(itemAttachmentFolder(file)) };
}

function unlessBad<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

/** A fault in another item must not keep this one from being mended, so that item counts only by its name. */
function otherItems(sessions: string, own: string): Item[] {
  const read = (file: string) =>
    unlessBad(() => parseItem(readText(file) ?? '', file)) ?? unlessBad(() => parseItem('Unread', file)) ?? [];
  return itemFiles(sessions)
    .filter((file) => file !== own)
    .flatMap(read);
}

/** Saves nothing if the text is not a good item, or the file has changed since `version` was read (exit code `busy`). */
export function editItem(sessions: string, name: string, edit: Pick<ItemText, 'text' | 'version'>): ItemText {
  const file = requireItemFile(sessions, name);
  const text = edit.text.replace(/\r\n?/g, '\n');
  const item = parseItem(text, file);
  checkOrder([item, ...otherItems(sessions, file)], [item]);
  editText(file, (current) => {
    if (shortHash(current) === edit.version) return text;
    throw new UserError(`${file} has changed since you opened it. Copy your text, and open it again.`, EXIT.busy);
  });
  return readItemText(sessions, name);
}

/** Removes the item and its attachments. Its session, if it has one, stays. */
export function deleteItem(sessions: string, name: string): void {
  const file = requireItemFile(sessions, name);
  const own = parseItem('Unread', file).name;
  const dependants = otherItems(sessions, file).filter(({ after }) => after.includes(own));
  if (dependants.length) {
    const names = dependants.map((item) => item.name).join(', ');
    throw new UserError(`${own} is in the "after" of ${names}. Take it out there first.`);
  }
  fs.rmSync(file);
  fs.rmSync(itemAttachmentFolder(file), { recursive: true, force: true });
  clearProblem(sessions, own);
}
