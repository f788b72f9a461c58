import { listSome } from '../base/text.ts';
import type { Phase } from '../config/phases.ts';
import { addedLines } from '../git/status.ts';
import { matchLessons, readLessons } from '../project/lessons.ts';
import type { WorkspaceSession } from '../session/session.ts';
import type { Code } from '../workspace/changes.ts';

/** Things to tell the next agent that hold nothing up. */
export async function remarks(
  run: { session: WorkspaceSession; memory?: string; warn: (text: string) => void },
  phase: Phase,
  before: Code,
  after: Code,
): Promise<string[]> {
  const { workdir } = run.session.state.workspace;
  const notes: string[] = [];
  if (before.content === after.content) return notes;
  if (phase.readOnly) {
    const files = listSome(after.leftovers.map(({ path }) => path));
    run.warn(`Code was changed in the read-only ${phase.name} phase${files && `: ${files}`}.`);
    notes.push(
      `The ${phase.name} phase is read-only, but code changed${files && ` (${files})`}. Remove what was only an experiment.`,
    );
  }
  const lessons = run.memory ? readLessons(run.memory, run.warn).filter(({ pattern }) => pattern) : [];
  const matches =
    lessons.length && before.commit ? matchLessons(lessons, await addedLines(workdir, before.commit), run.warn) : [];
  return matches.length
    ? [
        ...notes,
        `Added lines match lessons from earlier sessions. Fix them where the lesson applies:\n${matches.join('\n')}`,
      ]
    : notes;
}
