import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../src/base/paths.ts';
import { project, type Project, read, writeFiles } from './support/project.ts';

// Each install fetches the build's dependencies, unless npm's cache has them.
const SLOW = { timeout: 600_000 };
const NOT_SOURCE = /(^|\/)(node_modules|\.git)$|^(dist|logs|\.env)$/;

/** The sources as they stand, elsewhere: `prepare` rebuilds dist/, which other tests are running. */
function freshCopy(p: Project): string {
  const copy = path.join(p.top, 'source');
  const filter = (file: string) => !NOT_SOURCE.test(path.relative(PACKAGE_ROOT, file));
  fs.cpSync(PACKAGE_ROOT, copy, { recursive: true, filter });
  return copy;
}

/** npm keeps the real home, for its cache and registry. Version 12 installs from git only when told that it may. */
const npm = (cwd: string, ...args: string[]) =>
  execa('npm', [...args, '--prefer-offline', '--no-audit', '--no-fund'], {
    cwd,
    stdin: 'ignore',
    env: { npm_config_allow_git: 'all', npm_config_update_notifier: 'false' },
  });

async function installAndTry(p: Project, spec: string, source: string): Promise<string[]> {
  const prefix = path.join(p.top, 'prefix');
  await npm(p.top, 'install', '--global', '--prefix', prefix, spec);
  fs.rmSync(source, { recursive: true });
  const samocode = (command: string) => p.sh(`PATH="${prefix}/bin:$PATH" TMPDIR="${p.top}" samocode ${command}`);

  expect(samocode('demo')).toMatch(/Verified: 2 checks passed.*\n {2}samocode run --task/s);
  expect(samocode('install')).toContain('9 skills, 16 commands');
  return fs.readdirSync(path.join(prefix, 'lib/node_modules/samocode'), { recursive: true, encoding: 'utf8' });
}

test('installed from the tarball, the demo runs outside the checkout', SLOW, async () => {
  const p = project();
  const source = writeFiles(freshCopy(p), { '.env': 'TELEGRAM_BOT_TOKEN=dummy\n' });
  await npm(source, 'pack', '--pack-destination', p.top);
  const tarball = fs.readdirSync(p.top).find((name) => name.endsWith('.tgz'))!;

  const files = await installAndTry(p, path.join(p.top, tarball), source);
  expect(files).toEqual(expect.arrayContaining(['.claude-plugin/plugin.json', 'dist/stop-hook.js']));
  const notices = read(p.top, 'prefix/lib/node_modules/samocode/dist/THIRD-PARTY-NOTICES.txt');
  for (const name of ['commander', 'execa', 'preact']) {
    expect(notices).toMatch(new RegExp(`^${name} [\\d.]+ \\(MIT\\)\n\n.*(MIT|Copyright)`, 'm'));
  }
  expect(notices).not.toMatch(/^vitest /m);
  expect(files.filter((file) => /^(\.env|src|tests|node_modules)$/.test(file))).toEqual([]);
});

test('installed from a git URL, the demo runs outside the checkout', SLOW, async () => {
  const p = project();
  const source = freshCopy(p);
  p.sh('git init -q; git add -A; git commit -qm source', source);

  expect(await installAndTry(p, `git+${pathToFileURL(source).href}`, source)).toContain('dist/samocode.js');
});
