// What the server sends to the page. Types only, so that the page can import it.
import type { Spend } from '../base/format.ts';
import type { Attempt } from '../session/events.ts';
import type { Question } from '../session/qa-format.ts';
import type { Status } from '../session/status.ts';
import type { BacklogRow } from './backlog-port.ts';

/** A project's id and the name of a session's folder. */
export interface SessionRef {
  project: string;
  id: string;
}

export type ListedSession = Status & SessionRef & { projectName: string; repo: string | null };

export type SessionRow = Pick<Status, 'session' | 'state' | 'phase' | 'iteration' | 'spend' | 'updatedAt'> & {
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
}

export type Backlogs = (ProjectInfo & { rows: BacklogRow[]; problem: string | null })[];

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
}

/** One server-sent event. `gap` stands for output that was skipped. */
export type OutputEvent =
  ({ kind: 'attempt' } & Omit<Attempt, 'log'>) | { kind: 'lines'; lines: string[] } | { kind: 'gap' } | { kind: 'end' };

/** One line of the answer to a ship. The last has `ok`. */
export interface ShipLine {
  text: string;
  ok?: boolean;
}
