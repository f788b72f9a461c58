// The lent git folder is the agent's work, so git is never run in it: its files are only read, as data.
import fs from 'node:fs';
import path from 'node:path';
import { errorMessage } from '../base/errors.ts';
import { isInside, listFolder, readJson, realPath } from '../base/files.ts';
import { git, splitNul } from '../git/git.ts';
import type { Checkout } from '../git/locate.ts';
import { copyFile, type Loan, loansFolder, lstat, packedRef, submodulePointers, UNFINISHED } from './lend-git.ts';
import { removeScratch } from './order.ts';

const ID = /^[0-9a-f]{40}([0-9a-f]{24})?$/;
const lines = (text: string) => text.split('\n').filter(Boolean);

/** The path in the lent folder, if it is a plain file that is really there. */
function plainFile({ lent }: Loan, name: string): string | undefined {
  const file = path.join(lent, name);
  return isInside(lent, realPath(file)) && fs.existsSync(file) && lstat(file)?.isFile() ? file : undefined;
}

function readLent(loan: Loan, name: string): string {
  const file = plainFile(loan, name);
  return file ? fs.readFileSync(file, 'utf8').trim() : '';
}

function lentRef(loan: Loan, ref: string): string | undefined {
  const id = readLent(loan, ref) || packedRef(readLent(loan, 'packed-refs'), ref);
  return id && ID.test(id) ? id : undefined;
}

/** Through a pack, so that git works out every id anew and no object can pass for another. */
async function takeObjects({ top, lent }: Loan, tips: string[], index?: string): Promise<void> {
  const env = { GIT_ALTERNATE_OBJECT_DIRECTORIES: JSON.stringify(`${lent}/objects`), GIT_INDEX_FILE: index };
  const list = ['rev-list', '--objects', '--no-object-names', '--missing=allow-promisor', '--single-worktree'];
  const wanted = await git(top, [...list, '--indexed-objects', ...tips, '--not', '--all'], { env });
  const lacking = async (ids: string) =>
    lines(await git(top, ['cat-file', '--batch-check=%(objectname)'], { input: ids && `${ids}\n` }))
      .flatMap((line) => /^(\w+) missing$/.exec(line)?.[1] ?? [])
      .join('\n');
  const missing = await lacking(wanted);
  if (!missing) return;
  fs.mkdirSync(`${lent}.pack`, { recursive: true });
  const name = await git(top, ['pack-objects', '--quiet', `${lent}.pack/new`], { env, input: `${missing}\n` });
  await git(top, ['unpack-objects', '-q'], { inputFile: `${lent}.pack/new-${name}.pack` });
  if (await lacking(missing)) throw new Error('some objects are damaged');
}

function takeLargeFiles(loan: Loan, folder = 'lfs/objects', depth = 0): void {
  for (const name of listFolder(path.join(loan.lent, folder)).filter((entry) => /^[0-9a-f]+$/.test(entry))) {
    const [from, to] = [plainFile(loan, `${folder}/${name}`), path.join(loan.common, folder, name)];
    if (depth < 2) takeLargeFiles(loan, `${folder}/${name}`, depth + 1);
    else if (from && !fs.existsSync(to)) copyFile(from, to);
  }
}

/** A copy of the lent index, if it differs from the worktree's. */
async function changedIndex(loan: Loan): Promise<string | undefined> {
  const [file, real, copy] = [plainFile(loan, 'index'), path.join(loan.real, 'index'), `${loan.lent}.index`];
  if (!file || (fs.existsSync(real) && fs.readFileSync(file).equals(fs.readFileSync(real)))) return undefined;
  copyFile(file, copy);
  const names = splitNul(await git(loan.top, ['ls-files', '-z'], { env: { GIT_INDEX_FILE: copy } }));
  if (names.some((name) => /^\/|(^|\/)(\.\.|\.git)(\/|$)/i.test(name))) throw new Error('the index is damaged');
  return copy;
}

async function takeWork(loan: Loan, ref: string): Promise<void> {
  const { top, real } = loan;
  const named = /^ref: (refs\/.*)/.exec(readLent(loan, 'HEAD'))?.[1];
  const [commit, tip] = [lentRef(loan, named ?? 'HEAD'), lentRef(loan, ref) ?? loan.tip];
  if (!commit) throw new Error('HEAD is on no commit');
  const index = await changedIndex(loan);
  const pending = UNFINISHED.filter((name) => name.endsWith('_HEAD')).flatMap((name) => lines(readLent(loan, name)));
  const tips = [commit, tip ?? commit, ...pending].filter((id) => ID.test(id));
  if (index || tips.some((id) => id !== loan.commit)) await takeObjects(loan, tips, index);
  takeLargeFiles(loan);

  const why = ['-m', 'samocode: from the sandbox'];
  // With the old value, so that a commit that the person made meanwhile is not lost.
  if (tip && tip !== loan.tip) await git(top, ['update-ref', ...why, ref, tip, loan.tip ?? '']);
  // A branch that the agent made stays behind, so the worktree is then on none.
  if (named === ref && loan.head !== ref) await git(top, ['symbolic-ref', 'HEAD', ref]);
  else if (named !== ref && ((named ?? 'HEAD') !== loan.head || commit !== loan.commit)) {
    await git(top, ['update-ref', ...why, '--no-deref', 'HEAD', commit]);
  }
  if (index) fs.renameSync(index, path.join(real, 'index'));
  for (const name of UNFINISHED) {
    const file = plainFile(loan, name);
    if (file) copyFile(file, path.join(real, name));
    else fs.rmSync(path.join(real, name), { force: true });
  }
}

/** Even `git status` goes into a submodule, and runs what that one's settings name. */
async function setAsideRepositories({ top, submodules }: Loan, warn: (text: string) => void): Promise<void> {
  for (const folder of [top, ...submodules.map((pointer) => path.dirname(pointer))]) {
    for (const pointer of await submodulePointers(folder)) {
      if (submodules.includes(pointer) || !isInside(top, realPath(path.dirname(pointer)))) continue;
      const aside = `${pointer}-from-sandbox-${Date.now()}`;
      fs.renameSync(pointer, aside);
      warn(`A repository that was made in the sandbox is not trusted outside it. Its .git is now ${aside}.`);
    }
  }
}

/** Call it once the command is gone. If the commits cannot be taken, their content is still in the worktree. */
export async function takeBack(loan: Loan, warn: (text: string) => void): Promise<void> {
  try {
    if (loan.ref) await takeWork(loan, loan.ref);
  } catch (error) {
    warn(
      `The commits made in the sandbox were not taken over (${errorMessage(error)}). The files are in the worktree.`,
    );
  }
  await setAsideRepositories(loan, warn);
  for (const ending of ['.json', '.index', '.pack', '']) removeScratch(loan.lent + ending);
}

/** After a crash. */
export async function takeBackAll(checkout: Checkout, warn: (text: string) => void): Promise<void> {
  for (const name of listFolder(loansFolder(checkout)).filter((entry) => entry.endsWith('.json'))) {
    const loan = readJson<Loan>(path.join(loansFolder(checkout), name));
    if (loan) await takeBack(loan, warn);
  }
}
