// Work that a too wide ignore rule kept out of every commit, such as `lib/` in a project that has a `src/lib/`.
import fs from 'node:fs';
import path from 'node:path';
import { listFolder, stat } from '../base/files.ts';
import { git, splitNul } from '../git/git.ts';
import { readEvents, type WorkspaceSession } from '../session/session.ts';

const SOURCE =
  /\.([cm]?[jt]sx?|vue|svelte|astro|s?css|html|py|ipynb|rb|php|go|rs|java|kts?|scala|swift|dart|[ch]|[ch]pp|cc|mm?|cs|fs|exs?|erl|hs|clj|lua|zig|r|jl|pl|sh|sql|proto|graphql|tf|mdx?)$/i;
const GENERATED = /\.(d\.ts|min\.\w+|g\.dart|pb\.go)$|_pb2\.py$|[._]generated\./;
// Hidden folders are tools' too.
const TOOL_FOLDER =
  /^(\..*|node_modules|bower_components|vendor|deps|Pods|venv|site-packages|__pycache__|.*\.egg-info|dist|_?build|out|target|obj|DerivedData|coverage|htmlcov|(__)?generated(__)?|_site|storybook-static|playwright-report|test-results)$/;
const TOOL_MARKS = ['pyvenv.cfg', 'CACHEDIR.TAG', '.git'];
const MAX_LOOKED_AT = 20_000;

/** When set-up was running, as pairs of times. */
function setUpTimes(dir: string): [number, number][] {
  const times: [number, number][] = [];
  let started: number | undefined;
  for (const { type, at } of readEvents(dir).events) {
    if (type === 'setup.started') started = Date.parse(at);
    // File times are coarser than the clock, and may lag behind it.
    if (type === 'setup.finished' && started) times.push([started - 50, Date.parse(at) + 1]);
  }
  return times;
}

function sourcesUnder(workdir: string, entries: string[]): string[] {
  const queue = entries.filter(
    (entry) =>
      !entry
        .split('/')
        .slice(0, -1)
        .some((name) => TOOL_FOLDER.test(name)),
  );
  const found: string[] = [];
  for (const entry of queue) {
    const file = path.join(workdir, entry);
    const stats = fs.lstatSync(file, { throwIfNoEntry: false });
    if (stats?.isFile() && SOURCE.test(entry) && !GENERATED.test(entry)) found.push(entry);
    if (!stats?.isDirectory() || TOOL_FOLDER.test(path.basename(entry)) || queue.length > MAX_LOOKED_AT) continue;
    const names = listFolder(file);
    if (TOOL_MARKS.some((mark) => names.includes(mark))) continue;
    for (const name of names) queue.push(path.join(entry, name));
  }
  return found;
}

/** Ignored source files that exist only in the worktree, and that neither set-up nor a check made. */
export async function ignoredSources(session: WorkspaceSession): Promise<string[]> {
  const { workspace, hidden } = session.state;
  if (!workspace.owned) return [];
  const { repo, workdir } = workspace;
  const listing = await git(workdir, ['ls-files', '--others', '--ignored', '--exclude-standard', '--directory', '-z']);
  const sources = [...new Set(sourcesUnder(workdir, splitNul(listing)))].filter((file) => !(file in hidden));
  const times = sources.length ? setUpTimes(session.dir) : [];
  return sources.filter((file) => {
    const [ours, theirs] = [path.join(workdir, file), path.join(repo, file)];
    const { ctimeMs, size } = fs.statSync(ours);
    if (times.some(([from, to]) => ctimeMs >= from && ctimeMs <= to)) return false;
    return !(stat(theirs)?.size === size && fs.readFileSync(theirs).equals(fs.readFileSync(ours)));
  });
}
