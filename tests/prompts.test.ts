import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { z } from 'zod';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const PROMPT_LIMIT_BYTES = 7000;

const SKILLS = [
  'implementation',
  'investigation',
  'planning',
  'pr-summary',
  'quality',
  'samocode-run',
  'session-management',
  'task-definition',
  'testing',
];
const COMMANDS = [
  'capture',
  'cleanup',
  'create-plan',
  'dive',
  'do',
  'do2',
  'dop',
  'dop2',
  'fork-worktree',
  'multi-review',
  'session-archive',
  'session-continue',
  'session-start',
  'session-sync',
  'summary',
  'task',
];

const Named = z.object({ name: z.string(), description: z.string().min(1) });
const PhaseFile = z.object({ skills: z.array(z.enum(SKILLS)) });
const Command = z.object({ description: z.string().min(1), 'argument-hint': z.string() });
const Table = z.object({
  phases: z.record(z.string(), z.object({ agent: z.string(), next: z.array(z.string()).default([]) })),
});

const read = (file: string) => readFileSync(join(ROOT, file), 'utf8');

function filesIn(dir: string, extension: string): string[] {
  return readdirSync(join(ROOT, dir))
    .filter((name) => name.endsWith(extension))
    .map((name) => join(dir, name));
}

function readPrompt(file: string): { meta: unknown; body: string } {
  const [, frontMatter, body] = /^---\n(.*?)\n---\n(.*)$/s.exec(read(file)) ?? [];
  if (frontMatter === undefined || body === undefined) throw new Error(`${file} has no front matter.`);
  return { meta: parse(frontMatter), body };
}

function skillsNamedIn(text: string): string[] {
  return [...new Set(Array.from(text.matchAll(/`([\w-]+)` skill/g), (match) => match[1] ?? ''))].sort();
}

const agents = filesIn('agents', '.md');
const phaseFiles = [...agents, ...filesIn('workflows/examples/phases', '.md')];
const commands = filesIn('commands', '.md');
const commandNames = commands.map((file) => basename(file, '.md')).sort();
const tables = [...filesIn('workflows', '.yaml'), ...filesIn('workflows/examples', '.yaml')];

describe('phase files', () => {
  test.each(phaseFiles)('%s and workflow.md together stay under the size limit', (file) => {
    expect(Buffer.byteLength(read('workflow.md') + read(file))).toBeLessThan(PROMPT_LIMIT_BYTES);
  });

  // Claude learns of a skill from the body, and other providers get only those in the front matter.
  test.each(phaseFiles)('%s lists exactly the skills that it uses', (file) => {
    const { meta, body } = readPrompt(file);
    expect(PhaseFile.parse(meta).skills.sort()).toEqual(skillsNamedIn(body));
  });

  test.each(agents)('%s is a plugin agent named after its file', (file) => {
    expect(Named.parse(readPrompt(file).meta).name).toBe(`samocode-${basename(file, '.md')}`);
  });
});

describe('skills', () => {
  test('are the documented nine', () => {
    expect(readdirSync(join(ROOT, 'skills')).sort()).toEqual(SKILLS);
  });

  // Providers without a Skill tool are given the text of SKILL.md and nothing beside it.
  test.each(SKILLS)('%s is one file, named after its folder', (name) => {
    const { meta, body } = readPrompt(`skills/${name}/SKILL.md`);
    expect(readdirSync(join(ROOT, 'skills', name))).toEqual(['SKILL.md']);
    expect(Named.parse(meta).name).toBe(name);
    expect(SKILLS).toEqual(expect.arrayContaining(skillsNamedIn(body)));
  });
});

describe('commands', () => {
  test('are the documented ones', () => {
    expect(commandNames).toEqual(COMMANDS);
  });

  test('share no name with a skill, since one would hide the other', () => {
    expect(commandNames.filter((name) => SKILLS.includes(name))).toEqual([]);
  });

  test.each(commands)('%s passes on its arguments and names only real skills', (file) => {
    const { meta, body } = readPrompt(file);
    expect(Command.safeParse(meta).error).toBeUndefined();
    expect(body).toContain('$ARGUMENTS');
    expect(SKILLS).toEqual(expect.arrayContaining(skillsNamedIn(body)));
  });
});

describe('workflow tables', () => {
  test.each(tables)('%s has phase files that ask only for legal next phases', (table) => {
    const { phases } = Table.parse(parse(read(table)));
    expect(phases.done?.next).toEqual([]);

    for (const [name, { agent, next }] of Object.entries(phases)) {
      const beside = join(dirname(table), agent);
      const { body } = readPrompt(existsSync(join(ROOT, beside)) ? beside : agent);
      const asked = Array.from(body.matchAll(/move to `(\w+)`/gi), (match) => match[1]);
      expect(body).toContain(`# Phase: ${name}\n`);
      expect(Object.keys(phases)).toEqual(expect.arrayContaining(next));
      expect(next, agent).toEqual(expect.arrayContaining(asked));
    }
  });
});

test('the plugin has the version of the package', () => {
  const Versioned = z.object({ version: z.string() });
  const versionOf = (file: string) => Versioned.parse(JSON.parse(read(file))).version;
  expect(versionOf('.claude-plugin/plugin.json')).toBe(versionOf('package.json'));
});
