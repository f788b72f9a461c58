// Installs the dependencies of the package in the given folder, unless they are newer than its lockfile.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const folder = process.argv[2];
const root = path.resolve(import.meta.dirname, '..', folder ?? '.');
const modified = (file) => fs.statSync(path.join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified('node_modules/.package-lock.json') + 1000 < modified('package-lock.json')) {
  // `npm run --silent` silences the install too, which would leave a first run blank for half a minute.
  console.error(`Installing the dependencies of ${folder ?? 'samocode'}…`);
  // The root's only script is the `prepare` that called us. The location flags undo an inherited `--global`.
  const flags = ['--include=dev', '--global=false', '--location=project', ...(folder ? [] : ['--ignore-scripts'])];
  execFileSync('npm', ['ci', ...flags, '--prefix', root], { stdio: ['ignore', 2, 2] });
}
