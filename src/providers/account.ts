import { execa } from 'execa';
import * as z from 'zod';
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
  if (process.env.ANTHROPIC_API_KEY)
    return 'the API account of ANTHROPIC_API_KEY, per token. That key wins over a subscription; unset it to use one';
  if (!login?.loggedIn) return undefined;
  const who = [login.email, login.orgName].filter(Boolean).join(', ');
  return `${login.subscriptionType ? `the ${login.subscriptionType} subscription` : `the ${login.authMethod ?? 'current'} login`}${who && ` (${who})`}`;
}

async function codexBilling(program: string): Promise<string | undefined> {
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
