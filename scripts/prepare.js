// Builds on `npm install` and `npm pack`, and makes `npm install --global git+…` work.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';

for (const script of ['ensure-installed.js', 'build.js']) {
  execFileSync(process.execPath, [`${import.meta.dirname}/${script}`], { stdio: 'inherit' });
}

// In a global git install npm 11 links the global slot to a temporary clone, then deletes the clone (npm/cli#8440).
const { env } = process;
if (env._PACOTE_NO_PREPARE_ && env.npm_config_global === 'true') {
  const slot = `${env.npm_config_global_prefix}/lib/node_modules/${env.npm_package_name}`;
  const isLink = fs.lstatSync(slot, { throwIfNoEntry: false })?.isSymbolicLink();
  if (isLink && fs.realpathSync(slot) === fs.realpathSync('.')) {
    fs.unlinkSync(slot);
    fs.mkdirSync(slot);
  }
}
