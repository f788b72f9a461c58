// The views that span all projects.
import path from 'node:path';
import { boardOf, describeRow } from '../backlog/board.ts';
import { itemFiles } from '../backlog/items.ts';
import { problemOf } from '../base/errors.ts';
import { phaseNames } from '../config/phases.ts';
import { PROVIDER_NAMES } from '../config/values.ts';
import { builtInWorkflows, loadWorkflow } from '../config/workflow.ts';
import { knownProjects } from '../project/registry.ts';
import { folderStatus, type Status } from '../session/status.ts';
import type { Backlogs, Choices, ListedSession, Need, Overview, SessionRow } from './api.ts';
import { type Listing, projectInfo } from './catalog.ts';
import { asksOf } from './questions.ts';
import { servable } from './session-files.ts';

const [MAX_WAITING, MAX_STUCK] = [20, 5];

const statusesOf = ({ entries, broken }: Listing) => [...entries.map(({ status }) => status), ...broken];
const activity = ({ updatedAt }: Status) => Date.parse(updatedAt ?? '') || 0;

function rowOf({
  path: dir,
  session,
  state,
  phase,
  iteration,
  spend,
  updatedAt,
  pullRequest,
  machine,
}: Status): SessionRow {
  return { id: path.basename(dir), session, state, phase, iteration, spend, updatedAt, pullRequest, machine };
}

export function listSessions(listings: Listing[]): ListedSession[] {
  return listings.flatMap((listing) => {
    const { id: project, name: projectName, repo } = projectInfo(listing.project);
    return statusesOf(listing).map((status) => ({
      // The verdict and `behind` follow the branch, which moves with no change to the session's files.
      ...servable(status.state === 'done' ? folderStatus(status.path) : status),
      id: path.basename(status.path),
      project,
      projectName,
      repo,
    }));
  });
}

function needsOf(listings: Listing[]): Pick<Overview, 'needs' | 'needCount'> {
  const inStates = (...states: Status['state'][]) =>
    listings
      .flatMap(({ project, entries }) =>
        entries.filter(({ status }) => states.includes(status.state)).map((entry) => ({ project, ...entry })),
      )
      .sort((a, b) => activity(a.status) - activity(b.status));
  // Oldest first, so that a newcomer does not move the form that someone is filling in.
  const waiting = inStates('waiting').filter(
    ({ status }) => status.problem ?? status.questions.some(({ answer }) => answer === null),
  );
  const stuck = inStates('blocked', 'failed');
  const needs = [...waiting.slice(-MAX_WAITING), ...stuck.slice(-MAX_STUCK)].map(
    ({ project, session, status }): Need => ({
      ...rowOf(status),
      ...asksOf(session, status),
      project: project.id,
      projectName: projectInfo(project).name,
      reason: status.reason,
      problem: status.problem,
    }),
  );
  return { needs, needCount: waiting.length + stuck.length };
}

export function overviewOf(listings: Listing[]): Overview {
  const finished = ({ state }: Status) => Number(state === 'done');
  const projects = listings.map((listing) => ({
    ...projectInfo(listing.project),
    problem: listing.problem,
    sessions: statusesOf(listing)
      .sort((a, b) => finished(a) - finished(b) || activity(b) - activity(a))
      .map(rowOf),
  }));
  return { ...needsOf(listings), projects };
}

export function backlogsOf(listings: Listing[]): Backlogs {
  return listings
    .filter(({ project }) => project.repo)
    .map(({ project, entries }) => {
      try {
        return {
          ...projectInfo(project),
          rows: boardOf(project.sessions).rows(entries).map(describeRow),
          names: [],
          problem: null,
        };
      } catch (error) {
        const names = itemFiles(project.sessions).map((file) => path.parse(file).name);
        return { ...projectInfo(project), rows: [], names, problem: problemOf(error) };
      }
    });
}

export function choices(): Choices {
  return {
    projects: knownProjects()
      .filter(({ repo }) => repo)
      .map(projectInfo)
      .sort((a, b) => a.name.localeCompare(b.name)),
    workflows: builtInWorkflows().map((name) => ({ name, phases: phaseNames(loadWorkflow(name)) })),
    providers: PROVIDER_NAMES,
  };
}
