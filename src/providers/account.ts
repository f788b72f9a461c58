import path from 'node:path';
import { execa } from 'execa';
import * as z from 'zod';
import { readText } from '../base/files.ts';
import { expandPath } from '../base/paths.ts';
import { oneLine } from '../base/text.ts';
import { childEnvironment } from '../process/environment.ts';
import { parseJson } from './provider.ts';

export interface Account {
  /** Undefined if the program does not run. */
  version?: string;
  /** Who pays, in words. Undefined if there is no login. */
  billed?: string;
}

async function probe(program: string, ...args: string[]): Promise<{ ok: boolean; stdout: string; all: string }> {
  const { failed, stdout, stderr } = await execa(program, args, {
    env: childEnvironment(),
    extendEnv: false,
    stdin: 'ignore',
    timeout: 20_000,
    reject: false,
  });
  return { ok: !failed, stdout: stdout ? stdout.trim() : '', all: `${stdout}\n${stderr}` };
}

const text = z.string().nullish().catch(undefined);
const ClaudeLogin = z.object({
  loggedIn: z.boolean(),
  email: text,
  orgName: text,
  subscriptionType: text,
  authMethod: text,
  apiProvider: text,
});

async function claudeBilling(program: string): Promise<string | undefined> {
  const login = ClaudeLogin.safeParse(parseJson((await probe(program, 'auth', 'status')).stdout)).data;
  if (login?.apiProvider && login.apiProvider !== 'firstParty') return `your ${login.apiProvider} account`;
  if (process.env.ANTHROPIC_API_KEY) {
    return 'the API account of ANTHROPIC_API_KEY, per token. That key wins over a subscription; unset it to use one';
  }
  if (!login?.loggedIn) return undefined;
  // Claude reports both of these only as `oauth_token`.
  if (process.env.ANTHROPIC_AUTH_TOKEN) return 'the account behind ANTHROPIC_AUTH_TOKEN';
  if (process.env.CLAUDE_CODE_OAUTH_TOKEN) return 'the subscription of CLAUDE_CODE_OAUTH_TOKEN';
  const who = [login.email, login.orgName].filter(Boolean).join(', ');
  return `${login.subscriptionType ? `the ${login.subscriptionType} subscription` : `the ${login.authMethod ?? 'current'} login`}${who && ` (${who})`}`;
}

/** `codex login status` knows only OpenAI's own logins, and another provider needs none. */
function otherCodexProvider(): string | undefined {
  const home = expandPath(process.env.CODEX_HOME || '~/.codex', process.cwd());
  const config = readText(path.join(home, 'config.toml')) ?? '';
  const [topLevel = ''] = config.split(/^\s*\[/m);
  const name = /^\s*model_provider\s*=\s*["']([^"'\n]+)/m.exec(topLevel)?.[1];
  return name === 'openai' || /^\s*requires_openai_auth\s*=\s*true/m.test(config) ? undefined : name;
}

async function codexBilling(program: string): Promise<string | undefined> {
  const other = otherCodexProvider();
  if (other) return `the model provider "${oneLine(other, 60)}" of your Codex config.toml`;
  if (process.env.CODEX_API_KEY) return 'the API account of CODEX_API_KEY, per token';
  const { ok, all } = await probe(program, 'login', 'status');
  if (!ok) return undefined;
  if (/chatgpt/i.test(all)) return 'the ChatGPT plan that you logged in with';
  return /api key/i.test(all) ? 'the API account of the key that you logged in with, per token' : 'the current login';
}

/** Asks the CLI itself, and calls no model. A key is not validated. */
export async function readAccount(provider: 'claude' | 'codex', program: string): Promise<Account> {
  const { ok, stdout } = await probe(program, '--version');
  if (!ok) return {};
  return {
    version: oneLine(stdout, 60),
    billed: await (provider === 'claude' ? claudeBilling(program) : codexBilling(program)),
  };
}
