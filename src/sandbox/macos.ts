import fs from 'node:fs';
import path from 'node:path';
import { findProgram } from '../base/paths.ts';
import { shellQuote } from '../base/text.ts';
import type { Policy } from './policy.ts';

/**
 * Seatbelt cannot show one file in the place of another, so a `git` that is first on the PATH picks the private folder.
 * `GIT_DIR` would also reach the repositories that tests make. A git that is called some other way can only read.
 */
export function writeGitShim(folder: string, { top, real, lent }: NonNullable<Policy['git']>): void {
  const git = shellQuote(findProgram('git') ?? '/usr/bin/git');
  const script = `#!/bin/bash
words=("$@") count=0
while [[ \${words[count]} == -* ]]; do
  [[ \${words[count]} == -[cC] ]] && ((count++))
  ((count++))
done
if [[ \${words[count]} != init && \${words[count]} != clone ]] &&
  [[ $(${git} "\${words[@]:0:count}" rev-parse --absolute-git-dir 2>/dev/null </dev/null) == ${shellQuote(real)} ]]; then
  export GIT_DIR=${shellQuote(lent)} GIT_WORK_TREE=${shellQuote(top)}
fi
exec ${git} "$@"
`;
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, 'git'), script, { mode: 0o755 });
}
