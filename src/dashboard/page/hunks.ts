// A patch as numbered lines.
export interface Line {
  kind: 'added' | 'removed' | 'same';
  code: string;
  /** Its number in the base's file and in the branch's, where it is in that file. */
  before?: number;
  after?: number;
}

export interface Hunk {
  /** The `@@` line, or what git says of a change that has no lines, such as a new mode. */
  title: string;
  lines: Line[];
}

export function parseHunks(patch: string): Hunk[] {
  const hunks: Hunk[] = [];
  let [before, after] = [0, 0];
  for (const text of patch.split('\n')) {
    const [sign, code] = [text.charAt(0), text.slice(1).replace(/\r$/, '')];
    const lines = hunks.at(-1)?.lines;
    if (lines && sign === '+') lines.push({ kind: 'added', code, after: after++ });
    else if (lines && sign === '-') lines.push({ kind: 'removed', code, before: before++ });
    else if (lines && (sign === ' ' || sign === '')) {
      lines.push({ kind: 'same', code, before: before++, after: after++ });
    } else {
      const start = /^@@ -(\d+)\S* \+(\d+)/.exec(text);
      if (start) [before, after] = [Number(start[1]), Number(start[2])];
      hunks.push({ title: text, lines: [] });
    }
  }
  return hunks;
}
