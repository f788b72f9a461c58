// How Codex is logged in: who pays, what to do when that fails, and where it connects.
import path from 'node:path';
import { parse } from 'smol-toml';
import * as z from 'zod';
import { readText } from '../base/files.ts';
import { type Finding, ok, problem } from '../base/finding.ts';
import { oneLine } from '../base/text.ts';
import type { Adviser } from './classify.ts';
import { folderFrom, hostsOf, within } from './needs.ts';
import { probe } from './probe.ts';
import type { Installed, Needs } from './provider.ts';

const text = z.string().optional().catch(undefined);
const ModelProvider = z.object({ base_url: text, env_key: text, requires_openai_auth: z.boolean().catch(false) });
const Config = z.object({
  model_provider: text,
  openai_base_url: text,
  chatgpt_base_url: text,
  model_providers: z.record(z.string(), ModelProvider).catch({}),
});

const codexHome = () => folderFrom('CODEX_HOME', '~/.codex');

function readConfig(): z.infer<typeof Config> {
  try {
    return Config.parse(parse(readText(path.join(codexHome(), 'config.toml')) ?? ''));
  } catch {
    // Codex itself says what is wrong with it.
    return { model_providers: {} };
  }
}

/** `codex login status` knows only OpenAI's own logins, and another provider needs none. */
function otherProvider(): { label: string; key?: string } | undefined {
  const { model_provider: name = 'openai', model_providers: all } = readConfig();
  if (name === 'openai' || all[name]?.requires_openai_auth) return undefined;
  return { label: `the model provider "${oneLine(name, 60)}" of your Codex config.toml`, key: all[name]?.env_key };
}

export const codexAdviser: Adviser = {
  name: 'codex',
  install: 'Install it (npm install -g @openai/codex) or set CODEX_PATH.',
  login() {
    const other = otherProvider();
    if (other) return `Check ${other.key ?? 'the key'} for ${other.label}.`;
    return process.env.CODEX_API_KEY ? 'Fix CODEX_API_KEY, which wins over a login.' : 'Log in with: codex login';
  },
};

async function billed(program: string): Promise<string | undefined> {
  const other = otherProvider();
  if (other) return other.label;
  if (process.env.CODEX_API_KEY) return 'the API account of CODEX_API_KEY, per token';
  const status = await probe(program, ['login', 'status']);
  if (!status.ok) return undefined;
  if (/chatgpt/i.test(status.all)) return 'the ChatGPT plan that you logged in with';
  return /api key/i.test(status.all)
    ? 'the API account of the key that you logged in with, per token'
    : 'the current login';
}

export async function codexAccount({ program }: Installed): Promise<Finding> {
  const payer = await billed(program);
  return payer ? ok(`Billed to ${payer}.`) : problem(`Not logged in. ${codexAdviser.login()}`);
}

export function codexNeeds(): Needs {
  const config = readConfig();
  const chosen = config.model_providers[config.model_provider ?? 'openai'];
  const bases = hostsOf(chosen?.base_url, config.openai_base_url, config.chatgpt_base_url, process.env.OPENAI_BASE_URL);
  return {
    hosts: ['api.openai.com', 'auth.openai.com', 'chatgpt.com', ...bases],
    state: [codexHome()],
    settings: within(codexHome(), 'config.toml', 'hooks.json', '.env', 'AGENTS.md', 'rules/', 'skills/'),
  };
}
