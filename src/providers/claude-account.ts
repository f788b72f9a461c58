// How Claude is logged in: who pays, what to do when that fails, and where it connects.
import * as z from 'zod';
import { type Finding, note, ok, problem } from '../base/finding.ts';
import { claudeHome, type ClaudeSettings, readClaudeSettings } from '../config/claude-settings.ts';
import type { Adviser } from './classify.ts';
import { hostsOf, inHome, within } from './needs.ts';
import { probe } from './probe.ts';
import { type Installed, type Needs, parseJson } from './provider.ts';

const CLOUDS = [
  { flag: 'CLAUDE_CODE_USE_BEDROCK', name: 'Amazon Bedrock', hosts: ['*.amazonaws.com'], folder: '.aws' },
  { flag: 'CLAUDE_CODE_USE_VERTEX', name: 'Google Vertex AI', hosts: ['*.googleapis.com'], folder: '.config/gcloud' },
  {
    flag: 'CLAUDE_CODE_USE_FOUNDRY',
    name: 'Microsoft Foundry',
    hosts: ['*.services.ai.azure.com', 'login.microsoftonline.com'],
    folder: '.azure',
  },
];
const cloudOf = ({ env }: ClaudeSettings) => CLOUDS.find(({ flag }) => /^(1|true|yes|on)$/i.test(env[flag] ?? ''));

/** What Claude uses in place of a stored login, strongest first. */
function credentialOf({ env, fileOf }: ClaudeSettings): { name: string; where: string } | undefined {
  const name = ['ANTHROPIC_AUTH_TOKEN', 'ANTHROPIC_API_KEY', 'apiKeyHelper', 'CLAUDE_CODE_OAUTH_TOKEN'].find((key) =>
    key === 'apiKeyHelper' ? fileOf[key] : env[key],
  );
  return name ? { name, where: fileOf[name] ? `${name} in ${fileOf[name]}` : name } : undefined;
}

function loginAdvice(project?: string): string {
  const settings = readClaudeSettings(project);
  const [cloud, credential] = [cloudOf(settings), credentialOf(settings)];
  const [gateway] = hostsOf(settings.env.ANTHROPIC_BASE_URL).filter((host) => host !== 'api.anthropic.com');
  if (cloud) return `Renew your ${cloud.name} credentials, and check that they may use this model.`;
  if (!credential) return 'Log in with: claude auth login';
  if (gateway) {
    return `Check that the gateway ${gateway} (ANTHROPIC_BASE_URL) accepts ${credential.where} for this model.`;
  }
  if (credential.name === 'CLAUDE_CODE_OAUTH_TOKEN') return `Renew ${credential.where} with: claude setup-token`;
  return `Fix ${credential.where}, which wins over a login. Or remove it, and log in with: claude auth login`;
}

export const claudeAdviser = (project?: string): Adviser => ({
  name: 'claude',
  install: 'Install it (npm install -g @anthropic-ai/claude-code) or set CLAUDE_PATH.',
  login: () => loginAdvice(project),
});

const text = z.string().nullish().catch(undefined);
const Status = z.object({
  loggedIn: z.boolean(),
  email: text,
  orgName: text,
  subscriptionType: text,
  authMethod: text,
  apiProvider: text,
  apiKeySource: text,
});

/** `auth status` does not see a project's settings, so what they hold is read first. */
function billedBySettings(settings: ClaudeSettings): string | undefined {
  const [cloud, credential] = [cloudOf(settings), credentialOf(settings)];
  if (cloud) return `your ${cloud.name} account`;
  if (!credential) return undefined;
  if (credential.name === 'ANTHROPIC_AUTH_TOKEN') return `the account behind ${credential.where}`;
  if (credential.name === 'CLAUDE_CODE_OAUTH_TOKEN') return `the subscription of ${credential.where}`;
  return `the API account of ${credential.where}, per token. That key wins over a subscription; unset it to use one`;
}

async function billedByLogin(program: string): Promise<string | undefined> {
  const login = Status.safeParse(parseJson((await probe(program, ['auth', 'status'])).stdout)).data;
  if (login?.apiProvider && login.apiProvider !== 'firstParty') return `your ${login.apiProvider} account`;
  if (!login?.loggedIn) return undefined;
  if (login.apiKeySource && login.apiKeySource !== 'none') return `the API account of ${login.apiKeySource}, per token`;
  const who = [login.email, login.orgName].filter(Boolean).join(', ');
  const plan = login.subscriptionType
    ? `${login.subscriptionType} subscription`
    : `${login.authMethod ?? 'current'} login`;
  return `the ${plan}${who && ` (${who})`}`;
}

/** Before 2.1.41, "auth status" goes to the model as a prompt. */
function hasAuthStatus(version: string): boolean {
  const [number = '0'] = /\d+\.\d+\.\d+/.exec(version) ?? [];
  return number.localeCompare('2.1.41', 'en', { numeric: true }) >= 0;
}

export async function claudeAccount({ program, version, project }: Installed): Promise<Finding> {
  const bySettings = billedBySettings(readClaudeSettings(project));
  if (!bySettings && !hasAuthStatus(version)) {
    return note('This version cannot tell how it is logged in. Run: claude update');
  }
  const billed = bySettings ?? (await billedByLogin(program));
  return billed ? ok(`Billed to ${billed}.`) : problem(`Not logged in. ${loginAdvice(project)}`);
}

export function claudeNeeds(project?: string): Needs {
  const settings = readClaudeSettings(project);
  const cloud = cloudOf(settings);
  const keychain = process.platform === 'darwin' ? [inHome('Library/Keychains')] : [];
  const bases = ['', 'BEDROCK_', 'VERTEX_', 'FOUNDRY_'].map((kind) => settings.env[`ANTHROPIC_${kind}BASE_URL`]);
  return {
    hosts: [...(cloud?.hosts ?? ['api.anthropic.com', 'platform.claude.com', 'claude.ai']), ...hostsOf(...bases)],
    state: [claudeHome(), ...(cloud ? [inHome(cloud.folder)] : []), ...keychain],
    settings: [
      ...within(claudeHome(), 'settings.json', 'CLAUDE.md', 'agents/', 'commands/', 'plugins/', 'rules/', 'skills/'),
      process.env.CLAUDE_CONFIG_DIR ? `${claudeHome()}/.claude.json` : inHome('.claude.json'),
    ],
  };
}
