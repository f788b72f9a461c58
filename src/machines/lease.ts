// A runner's right to publish one session. It lasts until someone else has moved the ref, or the runner gives it up.
import { errorMessage } from '../base/errors.ts';
import { sleep } from '../base/wait.ts';
import { commitFiles, type FileCommit, type Files } from '../git/file-commit.ts';
import { type News, RETRY_MS } from './queue.ts';
import type { TripRefs } from './remote.ts';

interface Parcel {
  commit: string;
  files: Files;
}

export interface LeaseTerms {
  repo: string;
  refs: TripRefs;
  /** Aborts when the runner gives it up. */
  over: AbortSignal;
  onLost: () => void;
  onNews: (news: News) => Promise<void>;
}

export class Lease {
  readonly #terms: LeaseTerms;
  #published: Parcel;

  /** It is only held once a first `publish` has succeeded. */
  constructor(found: Parcel, terms: LeaseTerms) {
    this.#published = found;
    this.#terms = terms;
  }

  /** False if the lease is gone. It waits out a remote that is down, unless told to try only `once`. */
  async publish(content: Omit<FileCommit, 'after'>, { once = false } = {}): Promise<boolean> {
    const { repo, refs, over, onLost, onNews } = this.#terms;
    // Every try pushes the same commit, since an earlier one may have arrived.
    let commit: string | undefined;
    while (!over.aborted) {
      try {
        commit ??= await commitFiles(repo, { ...content, after: this.#published });
        if (over.aborted || !(await refs.publish(commit, this.#published.commit))) break;
        this.#published = { commit, files: content.files };
        await onNews({ commit });
        return true;
      } catch (error) {
        if (once) throw error;
        await onNews({ trouble: errorMessage(error) });
        await sleep(RETRY_MS, over);
      }
    }
    onLost();
    return false;
  }
}
