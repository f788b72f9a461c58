import path from 'node:path';
import * as z from 'zod';
import { readText } from '../base/files.ts';
import { shortHash } from '../base/hash.ts';
import { splitFrontMatter } from '../base/markdown.ts';
import { PACKAGE_ROOT } from '../base/paths.ts';
import { parseYaml } from '../base/yaml.ts';
import { mayFinish, type Phase, type Workflow } from '../config/phases.ts';

interface PhaseText {
  /** `workflow.md` and the phase's file, with their conditional lines. */
  body: string;
  namesSkills: boolean;
  skills: string;
  rules: string;
  /** Of the text as written, so that it changes with an edit and not with the situation. */
  hash: string;
}

/** The parts of each phase's prompt that come from files, by phase. */
export type Instructions = Record<string, PhaseText>;

const Matter = z.looseObject({
  skills: z.union([z.array(z.string()), z.string().transform((names) => names.split(/[\s,]+/))]).nullish(),
});
const CONDITION = / *<!-- if ([\w, ]+) -->\s*$/;

export const rulesFile = (sessions: string) => path.join(sessions, '_rules.md');

const readPrompt = (file: string) => splitFrontMatter(readText(file) ?? '');

/** A name that is not one of ours is a skill of the person's own, which their agent loads by itself. */
function skillText(name: string): string[] {
  const { body } = readPrompt(path.join(PACKAGE_ROOT, 'skills', name, 'SKILL.md'));
  return body ? [`# Skill: ${name}\n\n${body.replace(/^# .*\n+/, '')}`] : [];
}

/** Read once per run, so that an agent cannot rewrite what its successors are told. */
export function loadInstructions(workflow: Workflow, sessions?: string): Instructions {
  const common = readPrompt(path.join(PACKAGE_ROOT, 'workflow.md')).body;
  const own = sessions && readText(rulesFile(sessions))?.trim();
  const rules = own ? `\n\n# The person's rules for this project\n\n${own}` : '';
  const entries = workflow.phases.map(({ name, agentFile }): [string, PhaseText] => {
    const { matter = '', body: job } = readPrompt(agentFile);
    const names = parseYaml(matter, Matter, agentFile, 2).data.skills ?? [];
    const [body, skills] = [`${common}\n\n${job}`, names.flatMap(skillText).join('\n\n')];
    const namesSkills = names.length > 0 || /\bskill/i.test(job);
    return [name, { body, namesSkills, skills, rules, hash: shortHash(body + skills + rules, 8) }];
  });
  return Object.fromEntries(entries);
}

/** Keeps a line that ends in `<!-- if a, not b -->` only where that holds. Any other comment is just text. */
function applicable(text: string, facts: Map<string, boolean>): string {
  const lines = text.split('\n').flatMap((line) => {
    const terms = CONDITION.exec(line)?.[1]!.split(/, */) ?? [];
    const holds = terms.map((term) => {
      const fact = facts.get(term.replace(/^not /, ''));
      return fact === undefined ? undefined : fact !== term.startsWith('not ');
    });
    if (holds.includes(undefined)) return [line];
    return holds.every(Boolean) ? [line.replace(CONDITION, '')] : [];
  });
  return lines.join('\n').replace(/\n{3,}/g, '\n\n');
}

/** What applies to this launch, of the text that comes from files. */
export function fixedPrompt(
  text: PhaseText,
  workflow: Workflow,
  phase: Phase,
  { followUp, memory }: { followUp: boolean; memory: boolean },
): string {
  const facts = {
    followUp,
    memory,
    skills: text.namesSkills,
    writes: !phase.readOnly,
    moves: phase.next.length > 0,
    plans: phase.gate === 'approval' || phase.through !== undefined,
    finishes: mayFinish(phase),
    short: mayFinish(phase) && (followUp || workflow.phases.some(({ through }) => through)),
  };
  return applicable(text.body, new Map(Object.entries(facts))).trimEnd() + text.rules;
}
