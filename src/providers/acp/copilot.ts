import { ok } from '../../base/finding.ts';
import { folderFrom, hostsOf, inHome, within } from '../needs.ts';
import type { Row } from './row.ts';

/** With a model provider of the person's own, it needs no GitHub login. */
const ownProvider = () => hostsOf(process.env.COPILOT_PROVIDER_BASE_URL)[0];
const token = () => ['COPILOT_GITHUB_TOKEN', 'GH_TOKEN', 'GITHUB_TOKEN'].find((name) => process.env[name]);

export const copilot: Row = {
  name: 'copilot',
  install: 'Install it (npm install -g @github/copilot) or set COPILOT_PATH.',
  login() {
    if (ownProvider()) return `Check that ${ownProvider()} accepts COPILOT_PROVIDER_API_KEY.`;
    return token() ? `Fix ${token()}, which wins over a login.` : 'Log in with: copilot login';
  },
  args: ['--acp', '--no-ask-user'],
  modelFlag: '--model',
  folderFlag: '--add-dir',
  // The model's own words come in shorter pieces.
  notices: { failure: /^Error: .{20}/s, retry: /^Info: .*Retrying/s },
  priced: false,
  countsTokens: true,
  account() {
    if (ownProvider()) return ok(`Billed to your own model provider at ${ownProvider()}.`);
    return ok(`Billed to the Copilot plan of ${token() ?? 'the GitHub account that you logged in with'}.`);
  },
  needs() {
    const github = process.env.COPILOT_GH_HOST || process.env.GH_HOST || 'github.com';
    const api = github === 'github.com' ? ['api.github.com', '*.githubcopilot.com'] : [`*.${github}`];
    // It unpacks itself into the cache, which on Linux is the sandbox's own.
    const caches = process.platform === 'darwin' ? [inHome('Library/Caches/copilot')] : [];
    const home = folderFrom('COPILOT_HOME', '~/.copilot');
    return {
      hosts: ownProvider() ? [ownProvider()!] : [github, ...api],
      state: [home, ...caches],
      settings: within(home, 'settings.json', 'hooks/', 'installed-plugins/'),
      rewritten: within(home, 'config.json'),
    };
  },
};
