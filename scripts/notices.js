// The licences of the libraries in the bundle, from esbuild's list of what went into it.
import fs from 'node:fs';
import path from 'node:path';

const LICENCE_FILE = /^(licen[cs]e|copying|notice)\b/i;

function notice(folder) {
  const { name, version, license } = JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8'));
  const files = fs
    .readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && LICENCE_FILE.test(entry.name));
  const texts = files.map((file) => fs.readFileSync(path.join(folder, file.name), 'utf8').trim());
  if (!license && texts.length === 0) throw new Error(`${name} states no licence, so it cannot be bundled.`);
  const body = texts.join('\n\n') || `Its package names the licence ${license}, and holds no text of it.`;
  return `${name} ${version}${license ? ` (${license})` : ''}\n\n${body}\n`;
}

export function thirdPartyNotices(root, metafiles) {
  const bundled = metafiles
    .flatMap(({ outputs }) => Object.values(outputs))
    .flatMap(({ inputs }) => Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0));
  const folders = bundled.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []);
  const notices = new Set(folders.map((folder) => path.resolve(root, folder)));
  const texts = [...new Set([...notices].map(notice))].sort((a, b) => a.localeCompare(b, 'en'));
  return [
    'samocode includes the libraries below, each under its own licence.\nThe files in native/ are part of @anthropic-ai/sandbox-runtime.\n',
    ...texts,
  ].join(`\n${'-'.repeat(80)}\n\n`);
}
