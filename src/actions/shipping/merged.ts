import { isAncestor } from '../../git/git.ts';
import { baseRefs, readRef } from '../../git/refs.ts';
import { Session } from '../../session/session.ts';
import { currentPull, lookUpPull } from './pull.ts';
import { baseName, fetchRef, shipmentOf } from './shipment.ts';

/** Whether all of the session's work has gone into its base. With `dryRun`, what is learnt is not recorded. */
export async function isMerged(session: Session, signal: AbortSignal, dryRun = false): Promise<boolean> {
  const { workspace, shipped, shippedBy, done, verdict } = session.state;
  if (!workspace?.owned || !(shipped || done) || session.workerPid()) return false;
  const { repo, branch, base, baseCommit } = workspace;
  const tip = readRef(repo, `refs/heads/${branch}`) ?? shipped;
  if (!tip || tip === baseCommit || verdict?.empty) return false;
  if (shippedBy === 'merge' && tip === shipped) return true;
  const shipment = await shipmentOf(session, { signal, tell() {} });
  const found = await (dryRun ? lookUpPull : currentPull)(shipment);
  // A commit that came after the merge is still to be dealt with.
  if (found) {
    return found.pull.state === 'merged' && (tip === shipped || (await isAncestor(repo, tip, found.pull.headSha)));
  }
  if (shipment.destination) await fetchRef(repo, shipment.destination.baseRemote, await baseName(shipment));
  for (const ref of baseRefs(base)) if (await isAncestor(repo, tip, ref)) return true;
  return false;
}
