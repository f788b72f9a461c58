import { logTime } from '../../base/format.ts';
import { type Label, type Line, quote, scanLines, sectionTitle, unmark, unquote } from '../../base/markdown.ts';
import { onceForSameText } from '../../base/text.ts';

export interface Overview {
  task: string;
  /** Lower case. */
  phase?: string;
  /** From 1. */
  phaseLine?: number;
  /** A second `Phase:` line that disagrees with the first. */
  conflictLine?: number;
  iteration: number;
  workdir?: string;
}

interface Section {
  heading: Line;
  body: Line[];
}

const KNOWN_TITLES = ['task', 'status', 'flow log'];

function sectionAt(lines: Line[], heading: Line): Section {
  const level = Math.max(heading.heading?.level ?? 2, 2);
  const ends = (line: Line) => (line.heading?.level ?? 9) <= level || KNOWN_TITLES.includes(sectionTitle(line) ?? '');
  let end = heading.index + 1;
  while (end < lines.length && !ends(lines[end]!)) end++;
  return { heading, body: lines.slice(heading.index + 1, end) };
}

function fields(lines: Line[], ...names: string[]): (Label & { index: number })[] {
  return lines
    .filter(({ label }) => label && names.includes(label.name))
    .map(({ label, index }) => ({ ...label!, index }));
}

const workdirField = (lines: Line[]) => fields(lines, 'working dir', 'working directory')[0];

const layout = onceForSameText((text) => {
  const lines = scanLines(text);
  const titles = lines.map(sectionTitle);
  const taskHeading = lines[titles.indexOf('task')];
  const task = taskHeading && sectionAt(lines, taskHeading);
  const candidates = lines.filter(({ index }) => titles[index] === 'status').map((line) => sectionAt(lines, line));
  const status = candidates.findLast(({ body }) => fields(body, 'phase').length) ?? candidates.at(-1);
  if (!task) return { lines, task, status, outsideTask: lines, statusLines: status?.body ?? lines };

  // A task written by hand may quote a status section, and the real one comes after it.
  const [from, to] = [task.heading.index, status?.heading.index ?? 0];
  if (candidates.some(({ heading }) => heading.index > from && heading.index < to)) {
    task.body = lines.slice(from + 1, to);
  }
  const outsideTask = lines.toSpliced(from, task.body.length + 1);
  return { lines, task, status, outsideTask, statusLines: status?.body ?? outsideTask };
});

/** `Testing`, `**testing**` and `testing (round 2)` are all `testing`. */
const phaseName = (value: string) =>
  (/^[*_`"']*([a-z0-9]+(?:[-_][a-z0-9]+)*)/i.exec(value.slice(0, 80))?.[1] ?? value).toLowerCase();

export function parseOverview(text: string): Overview {
  const { task, outsideTask, statusLines } = layout(text);
  const [phase, ...others] = fields(statusLines, 'phase').map(({ value, index }) => ({
    name: phaseName(value),
    line: index + 1,
  }));
  const counts = fields(statusLines, 'iteration', 'total iterations');
  const workdir = workdirField(outsideTask);
  return {
    task: unquote(task?.body.map((line) => line.text) ?? [])
      .join('\n')
      .trim(),
    phase: phase?.name || undefined,
    phaseLine: phase?.line,
    conflictLine: others.find(({ name }) => name !== phase?.name)?.line,
    iteration: counts.reduce((most, { value }) => Math.max(most, Number.parseInt(unmark(value)) || 0), 0),
    workdir: (workdir && unmark(workdir.value)) || undefined,
  };
}

/** Sets status fields such as `Phase`, in the style they were written in, and adds those that are missing. */
export function withStatus(text: string, values: Record<string, string>): string {
  const { lines, status, statusLines } = layout(text);
  const output = lines.map((line) => line.text);
  const missing: string[] = [];
  for (const [name, value] of Object.entries(values)) {
    const found = fields(statusLines, name.toLowerCase());
    if (found.length === 0) missing.push(`${name}: ${value}`);
    for (const field of found) {
      if (unmark(field.value).toLowerCase() !== value) output[field.index] = `${field.prefix} ${value}`;
    }
  }
  const anchor = fields(statusLines, 'phase')[0]?.index ?? status?.heading.index;
  if (anchor === undefined && missing.length) {
    return `${output.join('\n').trimEnd()}\n\n## Status\n${missing.join('\n')}\n`;
  }
  output.splice((anchor ?? 0) + 1, 0, ...missing);
  return output.join('\n');
}

export function withWorkdir(text: string, workdir: string): string {
  const { lines, outsideTask } = layout(text);
  const field = workdirField(outsideTask);
  const output = lines.map((line) => line.text);
  if (field) output[field.index] = `${field.prefix} ${workdir}`;
  else output.splice(lines[0]?.heading?.level === 1 ? 1 : 0, 0, `Working Dir: ${workdir}`);
  return output.join('\n');
}

export function withTitle(text: string, name: string): string {
  return text.replace(/^# Session:.*/i, () => `# Session: ${name}`);
}

/** A task with anything that looks like the overview's own structure is quoted, so that it stays data. */
function taskLines(task: string): string {
  const structural = (line: string) =>
    /^\s*(#|>|```|~~~|\*\*)|^[\s*_+-]*(phase|iteration|blocked|working dir)/i.test(line.slice(0, 200));
  return task.split('\n').some(structural) ? quote(task) : task;
}

export function withTask(text: string, newTask: string): string {
  const { lines, task, status } = layout(text);
  const output = lines.map((line) => line.text);
  if (task) output.splice(task.heading.index + 1, task.body.length, taskLines(newTask), '');
  else output.splice(status?.heading.index ?? output.length, 0, '## Task', taskLines(newTask), '');
  return output.join('\n');
}

export function newOverview(start: { name: string; workdir: string; task: string; phase: string; now: Date }): string {
  return `# Session: ${start.name}
Started: ${logTime(start.now)}
Working Dir: ${start.workdir}

## Task
${taskLines(start.task)}

## Status
Phase: ${start.phase}
Iteration: 0
Blocked: no
Last Action: Session created
Next: Start on the task

## Flow Log
- [000 @ ${logTime(start.now)}] Session created
`;
}
