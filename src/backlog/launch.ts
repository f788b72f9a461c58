// Where a session gets its worker: on this machine, or with SAMOCODE_QUEUE on whichever runner is free.
import fs from 'node:fs';
import path from 'node:path';
import { handOver, handOverAgain } from '../actions/hand-over.ts';
import { placeIn, resumeInBackground, startInProject } from '../actions/start/background.ts';
import type { StartRequest } from '../actions/start/request.ts';
import { writeAtomic } from '../base/files.ts';
import { Sources } from '../config/sources.ts';
import type { KnownProject } from '../project/registry.ts';
import type { Session } from '../session/session.ts';
import { backlogFolder } from './items.ts';

const READABLE =
  'With SAMOCODE_QUEUE set, sessions travel through the git remote, under refs/samocode/. Anyone who can read the repository can read them there: tasks, attachments, answers, documents and commits.';

const usesQueue = ({ config }: KnownProject) => Boolean(new Sources(config ?? undefined).get('SAMOCODE_QUEUE')?.value);

/** Once for each project, before its first push. */
export function tellWhoCanRead(project: KnownProject, tell: (line: string) => void): void {
  const told = path.join(backlogFolder(project.sessions), '.told-of-queue');
  if (fs.existsSync(told) || !usesQueue(project)) return;
  tell(READABLE);
  writeAtomic(told, '');
}

export async function launchNew(project: KnownProject, request: Omit<StartRequest, 'location'>, priority: number) {
  if (!usesQueue(project)) return startInProject(project, request);
  const { location, ...place } = placeIn(project);
  return handOver({ what: { ...request, location }, shareUsd: request.shareUsd, priority }, place);
}

/** A session that last ran on this machine stays here, with whatever its worktree holds. */
export async function launchAgain(
  project: KnownProject,
  { dir, state }: Session,
  terms: { shareUsd?: number; priority?: number } = {},
) {
  const travels = state.travels ?? (state.item !== undefined && !state.lastAttempt);
  if (state.away || (travels && usesQueue(project))) await handOverAgain(dir, terms);
  else await resumeInBackground(dir, { shareUsd: terms.shareUsd });
}
