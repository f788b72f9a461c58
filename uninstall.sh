#!/usr/bin/env bash
# Removes what install.sh made. It repeats removeLinks of src/cli/links.ts, so that it needs no build and no network.
set -euo pipefail

if ! command -v node >/dev/null; then
  echo 'Node was not found. Put it on the PATH, then run this again.' >&2
  exit 2
fi

exec node - "${XDG_STATE_HOME:-$HOME/.local/state}/samocode/installed.json" <<'SCRIPT'
const fs = require('fs');
const record = process.argv[2];
const attempt = (action) => {
  try {
    return action();
  } catch {}
};

try {
  const { links = {}, folders = [] } = attempt(() => JSON.parse(fs.readFileSync(record, 'utf8'))) || {};
  const ours = Object.keys(links).filter((file) => attempt(() => fs.readlinkSync(file)) === links[file]);
  for (const file of ours) fs.unlinkSync(file);
  fs.rmSync(record, { force: true });
  for (const dir of folders.sort().reverse()) attempt(() => fs.rmdirSync(dir));

  const removed = `Removed ${ours.length} link${ours.length === 1 ? '' : 's'}. Sessions and settings are kept.`;
  console.log(ours.length ? removed : 'Nothing to remove.');
  for (const file of Object.keys(links)) {
    if (fs.existsSync(file)) console.log(`Kept ${file}. It has been replaced since samocode made it.`);
  }
} catch (error) {
  console.error(`Could not uninstall (${error.message}). Fix that, then run this again.`);
  process.exitCode = 2;
}
SCRIPT
