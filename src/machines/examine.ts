// What `samocode doctor` finds out about the queue.
import { randomBytes } from 'node:crypto';
import { problemOf } from '../base/errors.ts';
import { type Finding, note, ok, problem } from '../base/finding.ts';
import { plural } from '../base/text.ts';
import { commitFiles } from '../git/file-commit.ts';
import { queueAddress, TripQueue } from './queue.ts';
import { findRemote, type Remote, TripRefs } from './remote.ts';

async function examineRedis(url: string, remote: Remote): Promise<Finding> {
  const queue = new TripQueue(url, remote);
  const runners = await queue.runners().finally(() => queue.close());
  const answers = `${queueAddress(url)} answers`;
  if (runners === 0) return note(`${answers}, and no runner is up for this project. Start one: samocode runner`);
  return ok(runners ? `${answers}, with ${plural(runners, 'runner')} up.` : `${answers}.`);
}

/** Pushes an empty commit as a runner would, sees that a stale lease is refused, and deletes it. */
async function examineRemote(remote: Remote): Promise<Finding> {
  const name = `doctor-${randomBytes(6).toString('hex')}`;
  const refs = new TripRefs(remote, name, name);
  const commit = (message: string) => commitFiles(remote.repo, { files: new Map(), message });
  await refs.publish(await commit('A trial by samocode doctor'), undefined);
  const unfenced = await refs.publish(await commit('One to be refused'), undefined).finally(() => refs.remove());
  return unfenced
    ? problem(
        `The remote ${remote.name} took a push with a stale lease, so two runners could publish one session. Use another remote.`,
      )
    : ok(
        `The remote ${remote.name} takes leased pushes to refs/samocode/. Whoever can read it can read queued sessions.`,
      );
}

export async function examineQueue(url: string, repo: string): Promise<Finding[]> {
  const remote = await findRemote(repo);
  const looks = [examineRedis(url, remote), examineRemote(remote)];
  return Promise.all(looks.map((look) => look.catch((error: unknown) => problem(problemOf(error)))));
}
