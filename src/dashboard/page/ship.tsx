// Ship and sync.
import type { Detail } from '../api.ts';
import { sessionApi } from './client.ts';
import { useSteps } from './steps.tsx';

export function Ship({ detail, open }: { detail: Detail; open: boolean }) {
  const { busy, start, log } = useSteps(sessionApi(detail, '/ship'));
  const { branch, pullRequest } = detail.status;
  return (
    <section class="card stack" aria-label="Ship" hidden={!open}>
      <p>
        Ship <code>{branch}</code>. The checks run first, and a failed one stops it.
      </p>
      {log}
      <div class="buttons">
        <button type="button" class="primary" aria-disabled={busy} onClick={() => start({ merge: false })}>
          {pullRequest?.state === 'open' ? 'Push and update the pull request' : 'Push and open a pull request'}
        </button>
        <button type="button" aria-disabled={busy} onClick={() => start({ merge: true })}>
          Merge locally
        </button>
        {busy && <span class="muted">Shipping…</span>}
      </div>
    </section>
  );
}

export function useSync(detail: Detail) {
  const { busy, start, log } = useSteps(sessionApi(detail, '/sync'));
  const { workerPid, pullRequest } = detail.status;
  const underWay = busy || detail.syncing;
  const possible = detail.shippable && !workerPid && pullRequest?.state !== 'merged';
  const button = (underWay || possible) && (
    <button
      type="button"
      class={detail.shipped && pullRequest?.ci === 'failing' ? 'primary' : undefined}
      title="Merge the base in, and have the agent deal with conflicts, red CI and review comments"
      aria-disabled={underWay}
      onClick={() => underWay || start({})}
    >
      {underWay ? 'Syncing…' : 'Sync'}
    </button>
  );
  return { button, panel: log };
}
