// A trip's two refs on the git remote: the session with its branch, and what the person has said meanwhile.
import path from 'node:path';
import { EXIT, UserError } from '../base/errors.ts';
import { realPath } from '../base/files.ts';
import { shortHash } from '../base/hash.ts';
import { pickRemote } from '../git/base-branch.ts';
import { git, tryGit } from '../git/git.ts';
import { readRef } from '../git/refs.ts';

const NETWORK = { timeoutMs: 120_000 };

export interface Remote {
  repo: string;
  name: string;
  /** The same in every clone of the project, whether it came over ssh or https. */
  key: string;
}

export async function findRemote(repo: string): Promise<Remote> {
  const name = await pickRemote(repo);
  if (!name) {
    throw new UserError(
      `SAMOCODE_QUEUE needs a git remote that every machine can push to, and ${repo} has none. Add one with git remote add, or empty the setting.`,
    );
  }
  const url = await git(repo, ['remote', 'get-url', name]);
  const [, hosted] = /^(?:\w+:\/\/[^/]*|[^/]+:)(.*)$/.exec(url) ?? [];
  const place = hosted ?? realPath(path.resolve(repo, url));
  return { repo, name, key: shortHash(place.replace(/^\/+|(\.git)?\/*$/g, '').toLowerCase()) };
}

export class TripRefs {
  readonly prefix: string;
  readonly #remote: Remote;
  readonly #local: string;

  /** `reader` keeps apart the fetched copies of several processes in one clone. */
  constructor(remote: Remote, trip: string, reader: string) {
    this.#remote = remote;
    this.prefix = `refs/samocode/sessions/${trip}`;
    this.#local = `refs/samocode/fetched/${reader}`;
  }

  async fetch(): Promise<{ folder?: string; inbox?: string }> {
    const { repo, name } = this.#remote;
    const quietly = ['--quiet', '--no-tags', '--no-recurse-submodules', '--no-write-fetch-head', '--no-auto-gc'];
    const { ok, problem } = await tryGit(
      repo,
      ['fetch', ...quietly, '--prune', name, `+${this.prefix}/*:${this.#local}/*`],
      NETWORK,
    );
    if (!ok) throw this.#trouble('fetch from', problem);
    return { folder: readRef(repo, `${this.#local}/folder`), inbox: readRef(repo, `${this.#local}/inbox`) };
  }

  /** The fence: false, with nothing changed, unless the remote still has `expected`. */
  async publish(commit: string, expected: string | undefined): Promise<boolean> {
    const ref = `${this.prefix}/folder`;
    const { ok, problem } = await this.#push(`--force-with-lease=${ref}:${expected ?? ''}`, `${commit}:${ref}`);
    if (ok) return true;
    // A push can arrive and its answer get lost, so only the ref tells what happened.
    const { folder } = await this.fetch();
    if (folder === expected) throw this.#trouble('push to', problem);
    return folder === commit;
  }

  async setInbox(commit: string): Promise<void> {
    const { ok, problem } = await this.#push(`+${commit}:${this.prefix}/inbox`);
    if (!ok) throw this.#trouble('push to', problem);
  }

  /** Ends the trip, and with it any runner's lease. */
  async remove(): Promise<void> {
    const { ok, problem } = await this.#push(`:${this.prefix}/folder`, `:${this.prefix}/inbox`);
    await this.forget();
    if (!ok) throw this.#trouble(`delete ${this.prefix}/ on`, problem);
  }

  async forget(): Promise<void> {
    const input = `delete ${this.#local}/folder\ndelete ${this.#local}/inbox\n`;
    await tryGit(this.#remote.repo, ['update-ref', '--stdin'], { input });
  }

  // The person's pre-push hook is meant for branches, and may run the whole test suite.
  #push(...args: string[]) {
    const { repo, name } = this.#remote;
    return tryGit(
      repo,
      ['push', '--quiet', '--no-verify', '--no-follow-tags', '--recurse-submodules=no', name, ...args],
      NETWORK,
    );
  }

  #trouble(verb: string, problem: string): UserError {
    return new UserError(`Could not ${verb} the remote ${this.#remote.name}: ${problem}`, EXIT.failed);
  }
}
