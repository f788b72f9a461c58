// What the server sends to the page. Types only, so that the page can import it.
import type { BacklogRow } from '../backlog/board.ts';
import type { Spend } from '../base/format.ts';
import type { Attempt } from '../session/events.ts';
import type { Question } from '../session/formats/qa-md.ts';
import type { Status } from '../session/status.ts';

/** A project's id and the name of a session's folder. */
export interface SessionRef {
  project: string;
  id: string;
}

export type ListedSession = Status & SessionRef & { projectName: string; repo: string | null };

export type SessionRow = Pick<
  Status,
  'session' | 'state' | 'phase' | 'iteration' | 'spend' | 'updatedAt' | 'pullRequest' | 'machine'
> & {
  id: string;
};

/** `key` changes with anything that the person was shown, and an answer must bring it back. */
export type OpenQuestion = Question & { key: string };

export interface Document {
  name: string;
  text: string;
  /** Only its start was sent. */
  cut: boolean;
}

export interface Asks {
  questions: OpenQuestion[];
  approval: { question: OpenQuestion; plan: Document | null; planProblem: string | null } | null;
}

export type Need = SessionRef & Asks & { projectName: string } & SessionRow & Pick<Status, 'reason' | 'problem'>;

export interface ProjectInfo {
  id: string;
  name: string;
  repo: string | null;
  /** Where its sessions are. */
  folder: string;
}

export interface Overview {
  needs: Need[];
  /** How many need a person, including those that `needs` leaves out. */
  needCount: number;
  projects: (ProjectInfo & { sessions: SessionRow[]; problem: string | null })[];
}

export interface Choices {
  /** Those with a repository, where a session can start. */
  projects: ProjectInfo[];
  workflows: { name: string; phases: string[] }[];
  providers: readonly string[];
}

/** With a `problem` there are no rows, and `names` is the way to the item that needs mending. */
export type Backlogs = (ProjectInfo & { rows: BacklogRow[]; names: string[]; problem: string | null })[];

export interface AttemptRow extends Omit<Attempt, 'log'> {
  /** Its place among the session's attempts, from 0. */
  index: number;
  startedAt: string;
  durationMs: number | null;
  spend: Spend | null;
  outcome: string | null;
  trouble: boolean;
}

export interface Detail extends SessionRef, Asks {
  projectName: string;
  status: Status;
  task: string;
  phases: { name: string; iterations: number; timeMs: number }[];
  attempts: AttemptRow[];
  documents: string[];
  hasProof: boolean;
  /** Notes that no finished iteration has read yet. */
  notes: string[];
  base: string | null;
  stopping: boolean;
  costCapped: boolean;
  shippable: boolean;
  shipping: boolean;
  shipped: boolean;
  syncing: boolean;
  /** `serve` itself holds the session, so there is no worker to stop. */
  held: boolean;
  /** git's summary of the change that the verdict is about. */
  changes: string | null;
  /** It is finished, or a follow-up has yet to start. */
  takesFollowUp: boolean;
  /** Those that are not done yet. */
  followUps: string[];
  attachments: string[];
  candidates: Pick<SessionRow, 'id' | 'session' | 'state'>[];
  ranking: Ranking | null;
}

/** One server-sent event. `gap` stands for output that was skipped. */
export type OutputEvent =
  ({ kind: 'attempt' } & Omit<Attempt, 'log'>) | { kind: 'lines'; lines: string[] } | { kind: 'gap' } | { kind: 'end' };

/** One line of the answer to a ship, a sync or a comparison. The last has `ok`. */
export interface Step {
  text: string;
  ok?: boolean;
  ranking?: Ranking;
}

/** The table that `compare` prints, best first. A session that is no longer there has no `id`. */
export interface Ranking {
  head: string[];
  rows: { id: string | null; cells: string[] }[];
}

/** What a sync would take from the pull request. */
export interface PullNews {
  failed: string[];
  comments: number;
  conflicts: boolean;
}

export interface LineComment {
  path: string;
  /** In the base's file if the line is `removed`, otherwise in the branch's. */
  line: number;
  removed: boolean;
  code: string;
  text: string;
}
