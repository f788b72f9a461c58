// Commits made of files in memory. No index, checkout, hook or filter has a part in them.
import { execa } from 'execa';
import { UserError } from '../base/errors.ts';
import { oneLine } from '../base/text.ts';
import { childEnvironment } from '../process/environment.ts';
import { git, splitNul } from './git.ts';

/** Contents by relative path. */
export type Files = Map<string, Buffer>;

async function gitBytes(cwd: string, args: string[], input: Buffer): Promise<Buffer> {
  const options = { cwd, input, env: childEnvironment(), extendEnv: false, detached: true, reject: false };
  const { failed, stdout, stderr } = await execa('git', args, {
    ...options,
    encoding: 'buffer',
    maxBuffer: 2 ** 31,
    stripFinalNewline: false,
  });
  if (failed) throw new UserError(`git ${args[0]} failed in ${cwd}: ${oneLine(Buffer.from(stderr ?? '').toString())}`);
  return Buffer.from(stdout.buffer, stdout.byteOffset, stdout.length);
}

const quoted = (name: string) => `"${name.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
const data = (content: Buffer) => [`data ${content.length}\n`, content, '\n'];

export interface FileCommit {
  files: Files;
  message: string;
  /** The first parent, and what it holds. */
  after?: { commit: string; files: Files };
  /** The last parent. Its history travels with the commit, and none of its files are in it. */
  carrying?: string;
}

/** Makes the commit, and points no ref at it. */
export async function commitFiles(repo: string, { files, message, after, carrying }: FileCommit): Promise<string> {
  const changed = [...files].filter(([name, content]) => !after?.files.get(name)?.equals(content));
  const script = [
    'commit refs/samocode/unwritten\nmark :1\ncommitter samocode <samocode@localhost> now\n',
    ...data(Buffer.from(message)),
    after ? `from ${after.commit}\n` : '',
    carrying ? `merge ${carrying}\n` : '',
    ...[...(after?.files.keys() ?? [])].filter((name) => !files.has(name)).map((name) => `D ${quoted(name)}\n`),
    ...changed.flatMap(([name, content]) => [`M 644 inline ${quoted(name)}\n`, ...data(content)]),
    '\nget-mark :1\nreset refs/samocode/unwritten\n\n',
  ];
  const input = Buffer.concat(script.map((part) => (typeof part === 'string' ? Buffer.from(part) : part)));
  return (await gitBytes(repo, ['fast-import', '--quiet', '--date-format=now'], input)).toString().trim();
}

/** Each ordinary file's object id, by path. */
export async function listFiles(repo: string, commit: string): Promise<Record<string, string>> {
  const lines = splitNul(await git(repo, ['ls-tree', '-r', '-z', '--full-tree', commit]));
  const found = lines.map((line) => /^100\d+ blob (\w+)\t(.*)$/s.exec(line));
  return Object.fromEntries(found.flatMap((match) => (match ? [[match[2]!, match[1]!]] : [])));
}

/** A commit's files, without those whose id is in `known`, and its last parent. */
export async function readFiles(repo: string, commit: string, known: Record<string, string> = {}) {
  const ids = await listFiles(repo, commit);
  const names = Object.keys(ids).filter((name) => ids[name] !== known[name]);
  const wanted = [commit, ...names.map((name) => ids[name])];
  const output = await gitBytes(repo, ['cat-file', '--batch'], Buffer.from(`${wanted.join('\n')}\n`));
  let end = -1;
  const [header, ...contents] = wanted.map(() => {
    const start = output.indexOf('\n', end + 1) + 1;
    end = start + Number(output.toString('latin1', end + 1, start).split(' ')[2]);
    return output.subarray(start, end);
  });
  const files: Files = new Map(names.map((name, index) => [name, contents[index]!]));
  const parents = header!
    .toString()
    .split('\n\n')[0]!
    .match(/(?<=^parent )\w+/gm);
  return { ids, files, carrying: parents?.at(-1) };
}
