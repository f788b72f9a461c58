import { providerOptions, unattended } from '../actions/start/request.ts';
import { linkIssue } from '../actions/link-issue.ts';
import { UserError } from '../base/errors.ts';
import type { KnownProject } from '../project/registry.ts';
import { filesIn } from '../session/attachments.ts';
import { baseOf } from './base-of.ts';
import { boardOf, itemKey, type Row } from './board.ts';
import type { Item } from './item-format.ts';
import { itemAttachmentFolder, requireItemFile, setPaused } from './items.ts';
import { launchNew } from './launch.ts';

function optionsOf(item: Item) {
  return {
    workflow: item.workflow ?? undefined,
    ...providerOptions(item.provider),
    model: item.model ?? undefined,
    maxCostUsd: item['max-cost'] ?? undefined,
    maxTokens: item['max-tokens'] ?? undefined,
    candidates: item.candidates ?? undefined,
    ...unattended(item.yes),
  };
}

/** Starts an item as an ordinary `samocode run`. Starting it twice is harmless: the second finds the first's session. */
export async function startItem(project: KnownProject, row: Row, shareUsd: number | undefined): Promise<void> {
  const { item } = row;
  const request = {
    session: item.name,
    item: itemKey(row),
    task: item.task,
    attach: filesIn(itemAttachmentFolder(item.file)),
    base: await baseOf(project, row),
    options: optionsOf(item),
    shareUsd,
  };
  await launchNew(project, request, item.priority);
  if (!item.issue) return;
  const entry = boardOf(project.sessions)
    .entries()
    .find(({ session }) => session.state.item === request.item);
  if (entry) await linkIssue(entry.session, item.issue, project.repo!);
}

/** Starts an item without waiting for a slot or for its schedule. A paused schedule fires once and stays paused. */
export async function runItemNow(project: KnownProject, name: string): Promise<void> {
  const file = requireItemFile(project.sessions, name);
  const row = boardOf(project.sessions)
    .rows()
    .find(({ item }) => item.file === file)!;
  const { item, state, waitsFor } = row;
  if (!['ready', 'held', 'scheduled', 'paused'].includes(state)) {
    throw new UserError(`${item.name} already has a session, which is ${state}. Carry on from there.`);
  }
  if (waitsFor.length) {
    throw new UserError(
      `${item.name} comes after ${waitsFor.join(', ')}. Finish that first, or take it out of "after".`,
    );
  }
  await startItem(project, { ...row, nextAt: row.nextAt && Math.min(row.nextAt, Date.now()) }, undefined);
  if (item.paused && !item.schedule) setPaused(project.sessions, name, false);
}
