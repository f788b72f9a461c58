import fs from 'node:fs';
import path from 'node:path';
import { documentTime, formatDuration, logTime } from '../base/format.ts';
import { quote } from '../base/markdown.ts';
import { fenced, inlineCode, listSome } from '../base/text.ts';
import { type Lesson, lessonsFolder } from '../checks/lessons.ts';
import { acceptanceChecks, standingChecks } from '../checks/verify.ts';
import { mayFinish, type Phase, type Workflow } from '../config/phases.ts';
import type { Check, Settings } from '../config/settings.ts';
import type { Answer } from '../session/events.ts';
import type { SessionState } from '../session/state.ts';

const MAX_LESSONS = 40;

export interface PromptInput {
  state: SessionState;
  settings: Settings;
  workflow: Workflow;
  phase: Phase;
  sessionDir: string;
  task: string;
  plan?: string;
  memory?: string;
  lessons: Lesson[];
  timeoutMs: number;
  now: Date;
}

const present = (parts: unknown[]) => parts.filter((part): part is string => typeof part === 'string' && part !== '');
const bullets = (items: unknown[]) =>
  present(items)
    .map((item) => `- ${item}`)
    .join('\n');
const section = (title: string, parts: unknown[]) =>
  present(parts).length ? `## ${title}\n\n${present(parts).join('\n\n')}` : '';

function memoryLines({ memory, lessons }: PromptInput): string[] {
  if (!memory) return [];
  const brief = path.join(memory, '_brief.md');
  const titles = lessons.slice(-MAX_LESSONS).map(({ file, title }) => `\n  - ${path.basename(file)}: ${title}`);
  return [
    `Project brief: ${brief}${fs.existsSync(brief) ? '' : ' (not written yet)'}`,
    `Lessons: ${lessonsFolder(memory)} (${lessons.length || 'none yet'})${titles.join('')}`,
  ];
}

function facts(input: PromptInput): string {
  const { state, phase, sessionDir, plan, timeoutMs, now } = input;
  const { workdir, branch, base, baseCommit, defaultBranch, repo } = state.workspace!;
  const iteration = state.iteration + 1;
  return bullets([
    `Phase: ${phase.name} (iteration ${iteration})${phase.readOnly ? ', read-only: change no code' : ''}`,
    `Next phases: ${phase.next.join(', ') || 'none'}`,
    `Signal \`done\`: ${mayFinish(phase) ? 'only if your phase says so' : 'not allowed from this phase'}`,
    `Working directory: ${workdir}${repo ? '' : ' (not in git, so there is nothing to commit)'}`,
    branch && `Branch: ${branch}`,
    baseCommit && `Base: ${base} (commit ${baseCommit.slice(0, 12)})`,
    defaultBranch && `Default branch: ${defaultBranch}`,
    `Session folder: ${sessionDir}`,
    plan && `Plan: ${path.join(sessionDir, plan)}`,
    ...memoryLines(input),
    `Time limit: ${Number.isFinite(timeoutMs) ? formatDuration(timeoutMs) : 'none'}`,
    `Document prefix: ${documentTime(now)}`,
    `Flow log prefix: [${String(iteration).padStart(3, '0')} @ ${logTime(now)}]`,
  ]);
}

function checks({ state, settings, workflow }: PromptInput): string[] {
  if (!workflow.repair) return [];
  const made = Object.keys({ ...state.made, ...state.hidden });
  const remark = ({ name, command }: Check) => {
    if (state.waivers.includes(name)) return ' (waived by the person)';
    return state.baseline?.find((result) => result.command === command)?.problem
      ? ' (already failed before this session changed code; must pass before `done`)'
      : '';
  };
  const list = (title: string, items: Check[]) =>
    items.length > 0 &&
    `${title}\n${bullets(items.map((check) => `${check.name}: ${inlineCode(check.command)}${remark(check)}`))}`;
  return present([
    list('After every change to the code:', standingChecks(settings, workflow)),
    list('Acceptance commands, frozen at approval and run when `done` is signalled:', acceptanceChecks(state)),
    made.length > 0 &&
      `Set-up or checks wrote these files, and the worker never commits them. If one belongs on the branch, commit it with \`git add -f\`: ${listSome(made.map(inlineCode))}`,
    settings.protect.length > 0 &&
      `Existing files that must not change: ${settings.protect.map(inlineCode).join(', ')}`,
  ]);
}

const describeAnswer = ({ id, question, answer, meaning, via }: Answer) =>
  `${id}: ${question}${via === 'auto' ? ' (answered automatically)' : ''}\n${quote(meaning ? `${answer}) ${meaning}` : answer)}`;

/** The part of the prompt that varies. People's text is fenced or quoted, so it cannot pass for the worker's. */
export function varyingPrompt(input: PromptInput): string {
  const { state, task } = input;
  const cutShort =
    state.interruption &&
    `The last attempt at this iteration was cut short (${state.interruption}). Whatever it wrote is still there: look at \`git status\` and the session folder, check it, and finish it rather than starting again.`;
  const notes = state.notes.map(({ text }) => quote(text));
  return `${present([
    `# This iteration\n\n${facts(input)}`,
    section('Checks', checks(input)),
    section('Task', [task ? fenced(task) : 'See _overview.md.']),
    section('Answers from the person', state.answers.map(describeAnswer)),
    section('Notes from the person', [
      ...notes,
      notes.length > 0 &&
        'Only you are shown these. Copy what later iterations must follow into `_overview.md`, under `## Notes`.',
    ]),
    section('Feedback from the worker', [cutShort, ...state.feedback]),
  ]).join('\n\n')}\n`;
}
