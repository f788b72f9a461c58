// What the worker and the launcher tell each other, through a file each way.
import fs from 'node:fs';
import type { Policy } from './policy.ts';

export interface Order {
  policy: Policy;
  command: string[];
  cwd: string;
  /** Set only inside, since a PATH may lead to programs that the agent wrote. A null removes that variable. */
  env: Record<string, string | null>;
  /** A folder for this launch alone. The command may write to `tmp` in it. */
  scratch: string;
  report: string;
}

export interface Report {
  /** The sandbox was up, and the command was reached. */
  started: boolean;
  problem?: string;
  /** Hosts. */
  refused: string[];
}

export function removeScratch(folder: string): void {
  try {
    fs.rmSync(folder, { recursive: true, force: true });
  } catch {
    // The command left a read-only folder. That must not cost its result.
  }
}
