import { Hub } from '../../src/forge/hub.ts';
import { github } from '../support/github.ts';
import { type Project, project } from '../support/project.ts';

export const PROPOSAL = { branch: 'task', base: 'main', title: 'Add the feature', body: 'Proof' };

/** For calls in this process: gh gets the project's environment, and nothing of this machine's. */
export const isolated = (p: Project) => ({
  env: { ...Object.fromEntries(Object.keys(process.env).map((name) => [name, undefined])), ...p.env },
});

/** A project on a local GitHub, with the branch `task` pushed and checked out. */
export async function hosted(host = 'github.localhost') {
  const p = project();
  const site = await github(p, { host });
  p.sh(
    `git switch -qc task; printf 'one\\ntwo\\n' > feature.txt; git add -A; git commit -qm work; git push -q origin task`,
  );
  const repo = { host, owner: 'acme', name: 'shop' };
  return { p, site, repo, hub: new Hub(repo, isolated(p)), sha: p.sh('git rev-parse HEAD') };
}

/** The same, with its pull request open. */
export async function proposed(host?: string) {
  const made = await hosted(host);
  return { ...made, pull: made.site.open({ ...PROPOSAL, head: 'task' }) };
}
