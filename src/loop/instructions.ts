import path from 'node:path';
import * as z from 'zod';
import { readText } from '../base/files.ts';
import { splitFrontMatter } from '../base/markdown.ts';
import { PACKAGE_ROOT } from '../base/paths.ts';
import { parseYaml } from '../base/yaml.ts';
import type { Workflow } from '../config/phases.ts';

/** The parts of each phase's prompt that never vary, by phase. */
export type Instructions = Record<string, { fixed: string; skills: string }>;

const Matter = z.looseObject({
  skills: z.union([z.array(z.string()), z.string().transform((names) => names.split(/[\s,]+/))]).nullish(),
});

const readPrompt = (file: string) => splitFrontMatter(readText(file) ?? '');

/** A name that is not one of ours is a skill of the person's own, which their agent loads by itself. */
function skillText(name: string): string[] {
  const { body } = readPrompt(path.join(PACKAGE_ROOT, 'skills', name, 'SKILL.md'));
  return body ? [`# Skill: ${name}\n\n${body.replace(/^# .*\n+/, '')}`] : [];
}

/** Read once per run, so that an agent cannot rewrite what its successors are told. */
export function loadInstructions(workflow: Workflow): Instructions {
  const common = readPrompt(path.join(PACKAGE_ROOT, 'workflow.md')).body;
  const entries = workflow.phases.map(({ name, agentFile }) => {
    const { matter = '', body } = readPrompt(agentFile);
    const skills = parseYaml(matter, Matter, agentFile, 2).data.skills ?? [];
    return [name, { fixed: `${common}\n\n${body}`, skills: skills.flatMap(skillText).join('\n\n') }] as const;
  });
  return Object.fromEntries(entries);
}
