// What the person has told Claude Code itself, as far as it changes how samocode should launch it.
import path from 'node:path';
import * as z from 'zod';
import { readText } from '../base/files.ts';
import { expandPath } from '../base/paths.ts';

const MANAGED = process.platform === 'darwin' ? '/Library/Application Support/ClaudeCode' : '/etc/claude-code';

const text = z.string().optional().catch(undefined);
const File = z.object({
  model: text,
  apiKeyHelper: text,
  env: z.record(z.string(), z.coerce.string()).catch({}),
  permissions: z.object({ disableBypassPermissionsMode: text }).catch({}),
});

export interface ClaudeSettings {
  model?: string;
  /** The environment as Claude sees it: its settings win over the variables. */
  env: NodeJS.ProcessEnv;
  /** The file that sets a variable, or `apiKeyHelper`. */
  fileOf: Record<string, string>;
  forbidsBypass: boolean;
}

export const claudeHome = () => expandPath(process.env.CLAUDE_CONFIG_DIR || '~/.claude', process.cwd());

function readFile(file: string) {
  try {
    return File.parse(JSON.parse(readText(file) ?? ''));
  } catch {
    // Claude passes over a file that it cannot read, too.
    return undefined;
  }
}

export function readClaudeSettings(project?: string): ClaudeSettings {
  const inProject = project ? ['settings.json', 'settings.local.json'].map((name) => `${project}/.claude/${name}`) : [];
  const all: ClaudeSettings = { env: { ...process.env }, fileOf: {}, forbidsBypass: false };
  for (const file of [path.join(claudeHome(), 'settings.json'), ...inProject, `${MANAGED}/managed-settings.json`]) {
    const found = readFile(file);
    if (!found) continue;
    all.model = found.model ?? all.model;
    all.forbidsBypass ||= found.permissions.disableBypassPermissionsMode === 'disable';
    Object.assign(all.env, found.env);
    for (const name of Object.keys(found.env)) all.fileOf[name] = file;
    if (found.apiKeyHelper) all.fileOf.apiKeyHelper = file;
  }
  return all;
}
