#!/usr/bin/env bash
# Builds samocode and links its command, skills, commands and agents into your home. Needs no sudo.
set -euo pipefail

fail() {
  echo "$1" >&2
  exit 2
}

command -v node >/dev/null || fail 'Node was not found. Install Node 20.19 or later from https://nodejs.org.'
version="$(node --version)"
IFS=. read -r major minor _ <<<"${version#v}"
if ((major < 20 || (major == 20 && minor < 19))); then
  fail "Node $version is too old. Install Node 20.19 or later from https://nodejs.org."
fi
command -v npm >/dev/null || fail 'npm was not found. Install it, then run this again.'

root="$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)"
(cd "$root" && npm run build)
exec node "$root/dist/samocode.js" install
