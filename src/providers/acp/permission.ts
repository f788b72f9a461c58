// Nobody is there to allow a tool, so the bridge answers.
import path from 'node:path';
import type { RequestPermissionRequest, RequestPermissionResponse } from '@agentclientprotocol/sdk/unstable';
import { isInside, realPath } from '../../base/files.ts';

export interface Rules {
  /** If there are any, edits are allowed only inside these folders. */
  writable: string[];
  protectedFiles: string[];
}

const EDITS = ['edit', 'delete', 'move'];

export function isAllowed({ kind, locations }: RequestPermissionRequest['toolCall'], rules: Rules): boolean {
  const files = (locations ?? []).map((location) => realPath(path.resolve(location.path)));
  const edits = EDITS.includes(kind ?? '');
  if (edits && rules.protectedFiles.some((file) => files.includes(realPath(file)))) return false;
  // opencode asks for a folder outside its own as `other`, and does not ask again for the edit.
  if (rules.writable.length === 0 || !(edits || kind === 'other')) return true;
  return files.every((file) => rules.writable.some((folder) => isInside(realPath(folder), file)));
}

/** The ids differ between agents. An answer for `always` may be saved in the person's settings, so it comes last. */
export function answer({ options }: RequestPermissionRequest, allowed: boolean): RequestPermissionResponse {
  const kinds = allowed ? ['allow_once', 'allow_always'] : ['reject_once'];
  const [option] = kinds.flatMap((wanted) => options.filter(({ kind }) => kind === wanted));
  return { outcome: option ? { outcome: 'selected', optionId: option.optionId } : { outcome: 'cancelled' } };
}
