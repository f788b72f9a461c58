// Which processes belong to a child of ours.
import fs from 'node:fs';
import { HAS_PROC, pidExists, readProcStat } from './identity.ts';
import { columns, ps } from './ps.ts';

export interface ProcessRow {
  pid: number;
  parent: number;
  /** The session on Linux; the process group elsewhere. */
  group: number;
  marked: boolean;
}

function hasMarker(pid: number, marker: string): boolean {
  try {
    return `\0${fs.readFileSync(`/proc/${pid}/environ`, 'utf8')}`.includes(`\0${marker}=`);
  } catch {
    return false;
  }
}

function tableFromProc(marker: string, bornSince: number): ProcessRow[] {
  return fs.readdirSync('/proc').flatMap((name) => {
    const pid = Number(name);
    const stat = pid > 0 ? readProcStat(pid) : undefined;
    if (!stat) return [];
    return [
      { pid, parent: stat.parent, group: stat.session, marked: stat.startTicks >= bornSince && hasMarker(pid, marker) },
    ];
  });
}

/** With no marker it reads no environments, which is much quicker. */
function tableFromPs(marker?: string): ProcessRow[] | undefined {
  const ids = columns('pid', 'ppid', 'pgid', 'stat');
  // `e` appends each process's environment to its command.
  const table = marker ? ps('axeww', ...ids, ...columns('command')) : ps('ax', ...ids);
  return table?.split('\n').flatMap((line) => {
    const [, pid, parent, group, state] = /^\s*(\d+)\s+(\d+)\s+(\d+)\s+(\S+)/.exec(line) ?? [];
    if (!state || state.startsWith('Z')) return [];
    return [{ pid: Number(pid), parent: Number(parent), group: Number(group), marked: line.includes(` ${marker}=1`) }];
  });
}

/**
 * Marked processes, plus those that show no marker but descend from one or share its session.
 * Children start in a session of their own, so no stranger can be in it.
 */
export class Family {
  readonly #marker: string;
  readonly #bornSince: number;
  #groups: Set<number>;

  /** `child` is the process that we just started, if it was this process that set the marker. */
  constructor(marker: string, child?: number) {
    this.#marker = marker;
    this.#bornSince = (child && HAS_PROC && readProcStat(process.pid)?.startTicks) || 0;
    this.#groups = new Set(child ? [child] : []);
  }

  members(): ProcessRow[] {
    const table = HAS_PROC ? tableFromProc(this.#marker, this.#bornSince) : tableFromPs(this.#marker);
    if (table) return this.#findIn(table);
    // With no table, a negative pid stands for a whole group.
    const groups = [...this.#groups].filter((group) => pidExists(-group));
    return groups.map((group) => ({ pid: -group, parent: 0, group, marked: false }));
  }

  /**
   * macOS hides the environment of its own programs and of any that changed its title. Once their parent is gone,
   * only a group that was noted in time tells whose they are.
   */
  noteGroups(): void {
    const table = HAS_PROC ? undefined : tableFromPs();
    if (table) this.#findIn(table);
  }

  #findIn(table: ProcessRow[]): ProcessRow[] {
    const own = table.find((row) => row.pid === process.pid)?.group;
    const others = table.filter((row) => row.group !== own && row.group > 1);
    const found = new Map<number, ProcessRow>();
    for (let before = -1; before < found.size;) {
      before = found.size;
      for (const row of others) {
        if (!row.marked && !found.has(row.parent) && !this.#groups.has(row.group)) continue;
        found.set(row.pid, row);
        this.#groups.add(row.group);
      }
    }
    // An empty group is forgotten, because its number can go to a stranger.
    this.#groups = new Set([...found.values()].map((row) => row.group));
    return [...found.values()];
  }
}
