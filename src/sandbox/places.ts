// The usual places: where secrets are kept, where packages come from, and where tools keep their caches.
import fs from 'node:fs';
import path from 'node:path';
import { stat } from '../base/files.ts';
import { expandPath, PACKAGE_ROOT, stateFolder, userEnvFile } from '../base/paths.ts';
import { claudeHome } from '../config/claude-settings.ts';
import { folderFrom, hostsOf, inHome, readLoosely } from '../providers/needs.ts';

const words = (text: string) => text.trim().split(/\s+/);

const SECRETS_IN_HOME = words(`
  .ssh .gnupg .aws .azure .kube .docker .colima .lima .orbstack .password-store .1password .terraform.d .vault-token
  .netrc .git-credentials .git-credential-cache .cache/git/credential .pgpass .my.cnf .npmrc .yarnrc.yml .pypirc
  .cargo/credentials .cargo/credentials.toml .gem/credentials .m2/settings.xml .gradle/gradle.properties
  .composer/auth.json .bash_history .zsh_history .local/share/fish/fish_history .local/share/keyrings .mozilla
  Library/Keychains Library/Cookies Library/Safari
  .claude.json .gemini/oauth_creds.json .gemini/.env .copilot/config.json .local/share/opencode/auth.json`);
const SECRETS_IN_CONFIG = words(`
  gh hub glab-cli gcloud op git/credentials composer/auth.json github-copilot google-chrome chromium BraveSoftware`);
const BROWSERS_ON_MACOS = ['Google/Chrome', 'Firefox', 'BraveSoftware'];

export const secretPlaces = () => [
  ...SECRETS_IN_HOME.map(inHome),
  ...SECRETS_IN_CONFIG.map((name) => path.join(folderFrom('XDG_CONFIG_HOME', '~/.config'), name)),
  ...BROWSERS_ON_MACOS.map((name) => inHome(`Library/Application Support/${name}`)),
  path.join(claudeHome(), '.credentials.json'),
  path.join(folderFrom('CODEX_HOME', '~/.codex'), 'auth.json'),
  path.dirname(userEnvFile()),
  path.join(PACKAGE_ROOT, '.env'),
  stateFolder(),
];

const REGISTRIES = words(`
  registry.npmjs.org registry.yarnpkg.com repo.yarnpkg.com jsr.io npm.jsr.io nodejs.org
  pypi.org files.pythonhosted.org conda.anaconda.org repo.anaconda.com
  index.crates.io static.crates.io proxy.golang.org sum.golang.org
  rubygems.org index.rubygems.org repo.packagist.org api.nuget.org repo.hex.pm pub.dev
  repo.maven.apache.org repo1.maven.org plugins.gradle.org plugins-artifacts.gradle.org`);
const REGISTRY_VARIABLE =
  /^(npm_config_registry|YARN_NPM_REGISTRY_SERVER|(PIP|UV)_(EXTRA_)?INDEX_URL|UV_DEFAULT_INDEX|GOPROXY)$/i;
const REGISTRY_LINE = /^\s*(?:\S+:)?(?:registry|(?:extra-)?index-url)\s*=(.*)$/gm;

export const npmrcFile = () => expandPath(process.env.npm_config_userconfig || '~/.npmrc', process.cwd());

/** The public ones, and the mirrors that the person's own settings name. A project's files can add none. */
export function registryHosts(): string[] {
  const files = [npmrcFile(), '/etc/pip.conf', inHome('.config/pip/pip.conf'), inHome('.pip/pip.conf')];
  const named = [
    ...Object.entries(process.env).flatMap(([name, value = '']) => (REGISTRY_VARIABLE.test(name) ? [value] : [])),
    ...files.flatMap((file) => [...readLoosely(file).matchAll(REGISTRY_LINE)].map((match) => match[1]!)),
  ];
  return [...REGISTRIES, ...hostsOf(...named.flatMap((text) => text.split(/[\s,|"']+/)))];
}

/** npm still has to know the person's mirror. */
export const npmrcWithoutLogins = () =>
  readLoosely(npmrcFile())
    .replace(/^.*(_auth|_password|\bkey(file)?\s*=).*$/gim, '')
    .replace(/\/\/[^/@\s]*@/g, '//');

const CACHES = words(`
  XDG_CACHE_HOME npm_config_cache PNPM_HOME YARN_GLOBAL_FOLDER BUN_INSTALL_CACHE_DIR DENO_DIR
  PIP_CACHE_DIR UV_CACHE_DIR POETRY_CACHE_DIR GOPATH GOCACHE GOMODCACHE CARGO_HOME GRADLE_USER_HOME
  COMPOSER_CACHE_DIR BUNDLE_USER_CACHE NUGET_PACKAGES`);
const DOWNLOADED_BROWSERS = { PLAYWRIGHT_BROWSERS_PATH: 'ms-playwright', CYPRESS_CACHE_FOLDER: 'Cypress' };

export const cacheHome = () => folderFrom('XDG_CACHE_HOME', '~/.cache');

/** Points each tool at a cache inside `folder`, so that nothing that runs unconfined later is served from it. */
export function cacheVariables(folder: string): Record<string, string> {
  fs.mkdirSync(folder, { recursive: true });
  const browsers = Object.entries(DOWNLOADED_BROWSERS)
    .map(([name, usual]) => [name, process.env[name] ?? path.join(cacheHome(), usual)] as const)
    .filter(([, place]) => stat(place));
  return {
    ...Object.fromEntries(CACHES.map((name) => [name, path.join(folder, name.toLowerCase())])),
    ...Object.fromEntries(browsers),
    MAVEN_ARGS: `${process.env.MAVEN_ARGS ?? ''} -Dmaven.repo.local=${path.join(folder, 'maven')}`.trim(),
  };
}
