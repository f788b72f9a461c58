import path from 'node:path';
import { note, ok } from '../../base/finding.ts';
import { oneLine } from '../../base/text.ts';
import { folderFrom, hostsOf, readLoosely, valuesOf, within } from '../needs.ts';
import type { Row } from './row.ts';

const LOGIN = 'Log in with: opencode auth login, or fix the key in your opencode settings.';

/** The hosts of its most used model providers. Any other needs a `baseURL`, or SAMOCODE_ALLOW_HOSTS. */
const HOSTS: Record<string, string[]> = {
  opencode: ['opencode.ai'],
  anthropic: ['api.anthropic.com'],
  openai: ['api.openai.com', 'auth.openai.com', 'chatgpt.com'],
  google: ['generativelanguage.googleapis.com'],
  'github-copilot': ['api.github.com', '*.githubcopilot.com'],
  openrouter: ['openrouter.ai'],
  deepseek: ['api.deepseek.com'],
  groq: ['api.groq.com'],
  mistral: ['api.mistral.ai'],
  xai: ['api.x.ai'],
};

const xdg = (kind: string, usual: string) => path.join(folderFrom(`XDG_${kind}_HOME`, usual), 'opencode');

/** The text of all its settings, with `{env:NAME}` filled in. */
function settingsText(workdir: string): string {
  const { OPENCODE_CONFIG: file, OPENCODE_CONFIG_DIR: folder, OPENCODE_CONFIG_CONTENT: inline } = process.env;
  const files = [xdg('CONFIG', '~/.config'), folder, workdir, path.join(workdir, '.opencode')].flatMap((dir) =>
    dir ? [path.join(dir, 'opencode.json'), path.join(dir, 'opencode.jsonc')] : [],
  );
  const texts = [...files, ...(file ? [file] : [])].map(readLoosely);
  return [...texts, inline].join('\n').replace(/\{env:(\w+)\}/g, (_, name: string) => process.env[name] ?? '');
}

export const opencode: Row = {
  name: 'opencode',
  install: 'Install it (npm install -g opencode-ai) or set OPENCODE_PATH.',
  login: () => LOGIN,
  args: ['acp', '--print-logs', '--log-level=ERROR'],
  shellTimeoutVariable: 'OPENCODE_EXPERIMENTAL_BASH_DEFAULT_TIMEOUT_MS',
  loggedFailure: /stream error.*small=false.*error\.error="((?:\\.|[^"\\])*)"/,
  priced: true,
  // It reports the tokens of its last model call alone.
  countsTokens: false,
  account(model) {
    if (!model) return note(`It has no model, unless the project's own settings give it one. ${LOGIN}`);
    return ok(`Billed to the provider of the model ${oneLine(model, 80)}.`);
  },
  needs(workdir, model) {
    const text = settingsText(workdir);
    const models = [...(model ? [model] : valuesOf('model', text)), ...valuesOf('small_model', text)];
    const providers = models.length ? models.map((name) => name.split('/')[0]!) : Object.keys(HOSTS);
    const known = Object.entries(HOSTS).flatMap(([name, hosts]) => (providers.includes(name) ? hosts : []));
    return {
      hosts: ['models.opencode.ai', ...known, ...hostsOf(...valuesOf('baseURL', text))],
      state: [xdg('CONFIG', '~/.config'), xdg('DATA', '~/.local/share'), xdg('STATE', '~/.local/state')],
      // It fails to start if it has to write the .gitignore.
      settings: within(xdg('CONFIG', '~/.config'), '', '.gitignore'),
    };
  },
};
