import path from 'node:path';
import { parse } from 'dotenv';
import { ok } from '../../base/finding.ts';
import { folderFrom, hostsOf, inHome, readLoosely, valuesOf, within } from '../needs.ts';
import type { Row } from './row.ts';

const geminiHome = () => path.join(folderFrom('GEMINI_CLI_HOME', '~'), '.gemini');

/** The environment as Gemini sees it. */
const geminiEnv = () => ({ ...parse(readLoosely(path.join(geminiHome(), '.env'))), ...process.env });

const API_KEY = {
  payer: 'the API account of GEMINI_API_KEY or the stored key, per token',
  fix: 'Set GEMINI_API_KEY to a valid key, or run gemini once to log in.',
  hosts: ['generativelanguage.googleapis.com'],
  state: [] as string[],
};
const LOGINS: Record<string, typeof API_KEY> = {
  'oauth-personal': {
    payer: 'the Google account that you logged in with',
    fix: 'Run gemini once to log in again.',
    hosts: ['cloudcode-pa.googleapis.com', 'oauth2.googleapis.com', 'www.googleapis.com'],
    state: [],
  },
  'vertex-ai': {
    payer: 'your Google Vertex AI account',
    fix: 'Renew your Google Cloud credentials: gcloud auth application-default login',
    hosts: ['*.googleapis.com'],
    state: ['.config/gcloud'],
  },
};

function login(): typeof API_KEY {
  const [selected = ''] = valuesOf('selectedType', readLoosely(path.join(geminiHome(), 'settings.json')));
  return LOGINS[selected] ?? API_KEY;
}

export const gemini: Row = {
  name: 'gemini',
  install: 'Install it (npm install -g @google/gemini-cli) or set GEMINI_PATH.',
  login: () => login().fix,
  // Every worktree is a new folder, and nobody is there to trust it.
  args: ['--acp', '--skip-trust'],
  modelFlag: '--model',
  folderFlag: '--include-directories',
  troubles: [
    ['login', /API key (not valid|is missing|expired)/i],
    // Google words a quota that comes back by itself as others word an empty account.
    ['limit', /exhausted your|exceeded your current quota|quota exceeded/i],
    ['model', /requested entity was not found/i],
  ],
  updatesAreCalls: true,
  priced: false,
  countsTokens: true,
  account: () => ok(`Billed to ${login().payer}.`),
  needs() {
    const [{ hosts, state }, env] = [login(), geminiEnv()];
    return {
      hosts: [...hosts, ...hostsOf(env.GOOGLE_GEMINI_BASE_URL, env.GOOGLE_VERTEX_BASE_URL)],
      state: [geminiHome(), ...state.map(inHome)],
      settings: within(geminiHome(), 'settings.json', '.env', 'GEMINI.md', 'commands/', 'extensions/'),
    };
  },
};
