// Files that do not belong on a branch: secrets, dependency folders and huge files.
import fs from 'node:fs';
import path from 'node:path';
import { stat } from '../base/files.ts';
import { listSome } from '../base/text.ts';
import { git, splitNul } from '../git/git.ts';
import type { WorkspaceSession } from '../session/session.ts';
import { mergeBase } from './changes.ts';

const MAX_BYTES = 10_000_000;
const SECRET_NAME =
  /(^|\/)(\.env(\.(?!example|sample|template|dist|defaults|schema)[\w.-]+)?|\.envrc\.local|id_(rsa|dsa|ecdsa|ed25519)|\.netrc|\.pgpass|\.pypirc|\.git-credentials|credentials(\.json)?|secrets?\.(json|ya?ml|toml|env)|[^/]+\.(p12|pfx|jks|keystore|tfstate))$/;
// Both git and JavaScript read this pattern.
const SECRET_TEXT =
  '-----BEGIN [A-Z ]*PRIVATE KEY-----|gh[pousr]_[A-Za-z0-9]{36}|github_pat_[A-Za-z0-9_]{60}|sk-(ant|proj)-[A-Za-z0-9_-]{40}|sk_live_[A-Za-z0-9]{20}|xox[bp]-[0-9]{10}|_authToken=[A-Za-z0-9]';
const DEPENDENCIES = /^(.*?\/)??(node_modules|bower_components|\.?venv|site-packages|__pycache__|vendor\/bundle)(\/|$)/;

export interface Risk {
  /** A file, or a whole dependency folder. */
  path: string;
  why: string;
}

function riskOf(file: string, bytes: number, holdsSecret: boolean): Risk | undefined {
  const folder = DEPENDENCIES.exec(file)?.[0];
  if (folder) return { path: folder, why: 'a dependency folder' };
  if (holdsSecret || SECRET_NAME.test(file)) return { path: file, why: 'looks like a secret' };
  return bytes > MAX_BYTES ? { path: file, why: 'over 10 MB' } : undefined;
}

export const describeRisks = (risks: Risk[]) =>
  listSome([...new Set(risks.map((risk) => `${risk.path} (${risk.why})`))]);

/** For a file that git does not have yet. */
export function riskOfNewFile(workdir: string, file: string): Risk | undefined {
  const found = stat(path.join(workdir, file));
  const bytes = found?.isFile() ? found.size : 0;
  const plainly = riskOf(file, bytes, false);
  if (plainly || !bytes) return plainly;
  return riskOf(file, bytes, new RegExp(SECRET_TEXT).test(fs.readFileSync(path.join(workdir, file), 'latin1')));
}

const WAIVER = 'file:';
export const fileWaiver = (risk: Risk) => WAIVER + risk.path;
export const waivedFiles = (waivers: string[]) =>
  waivers.flatMap((name) => (name.startsWith(WAIVER) ? name.slice(WAIVER.length) : []));

/** What any commit of the branch adds, since a push sends those that were later undone too. Waived ones are left out. */
export async function risksOnBranch(session: WorkspaceSession): Promise<Risk[]> {
  const { workspace, waivers } = session.state;
  if (!workspace.owned) return [];
  const { repo, branch } = workspace;
  const range = `${await mergeBase(session)}..refs/heads/${branch}`;
  const files = async (...filter: string[]) =>
    splitNul(
      await git(repo, [
        'log',
        '--format=',
        '--name-only',
        '--no-renames',
        '--no-textconv',
        '-z',
        ...filter,
        range,
        '--',
      ]),
    );
  const [added, secret, objects] = await Promise.all([
    files('--diff-filter=A'),
    files('--diff-filter=AM', `-G${SECRET_TEXT}`),
    git(repo, ['rev-list', '--objects', range]),
  ]);
  const sizes = await git(repo, ['cat-file', '--batch-check=%(objectsize) %(rest)'], { input: objects });
  const huge = sizes.split('\n').filter((line) => Number.parseInt(line) > MAX_BYTES);
  const risks = [
    ...added.map((file) => riskOf(file, 0, false)),
    ...secret.map((file) => riskOf(file, 0, true)),
    ...huge.map((line) => riskOf(line.slice(line.indexOf(' ') + 1), Infinity, false)),
  ].filter((risk) => risk !== undefined);
  return [...new Map(risks.map((risk) => [risk.path, risk])).values()].filter(
    (risk) => !waivers.includes(fileWaiver(risk)),
  );
}
