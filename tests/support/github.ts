// A local GitHub for the real `gh`, on a unix socket. It answers from the test's own process, so gh must be run
// asynchronously: `p.sh('gh …')` would wait for ever.
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished, test } from 'vitest';
import { shortHash } from '../../src/base/hash.ts';
import { findProgram } from '../../src/base/paths.ts';
import { shellQuote } from '../../src/base/text.ts';
import { githubModel, Refusal, REPO } from './github-model.ts';
import { githubRoutes, type Request, STORAGE_HOST } from './github-routes.ts';
import type { Project } from './project.ts';

export const TOKEN = 'dummy-github-token';
const LIKE_GITHUB_COM = 'github.localhost';
const RATE_LIMIT = 'API rate limit exceeded for user ID 1.';
const FAILURES: Record<number, string> = {
  401: 'Bad credentials',
  403: RATE_LIMIT,
  404: 'Not Found',
  429: 'You have exceeded a secondary rate limit.',
};

export const hasGh = Boolean(findProgram('gh'));
if (!hasGh) console.warn('gh is not installed, so the tests against a local GitHub are skipped.');
/** `test`, for those that need gh. */
export const ghTest = test.skipIf(!hasGh);

/** Sends gh to the socket, and git to the bare repository. Neither can then reach anything else. */
function connect(p: Project, dir: string, host: string): void {
  fs.writeFileSync(`${dir}/config.yml`, `version: "1"\nhttp_unix_socket: ${dir}/s\n`);
  // A remote helper, because `insteadOf` would also change what `git remote get-url` prints.
  const helper = `#!/bin/sh
read _; printf 'connect\\n\\n'; read _ service; echo
unset $(git rev-parse --local-env-vars)
exec git "\${service#git-}" ${shellQuote(`${p.root}/origin.git`)}\n`;
  fs.writeFileSync(`${dir}/git-remote-mock`, helper, { mode: 0o755 });
  Object.assign(p.env, {
    PATH: `${dir}:${p.env.PATH}`,
    GIT_ALLOW_PROTOCOL: 'file:mock',
    GH_CONFIG_DIR: dir,
    GH_HOST: host,
    [host === LIKE_GITHUB_COM ? 'GH_TOKEN' : 'GH_ENTERPRISE_TOKEN']: TOKEN,
    GH_NO_UPDATE_NOTIFIER: '1',
  });
  p.sh(`git remote set-url origin https://${host}/${REPO}.git; git config remote.origin.vcs mock`);
}

/** Makes the project's origin acme/shop. gh takes any other host, such as `ghe.localhost`, for Enterprise Server. */
export async function github(p: Project, { host = LIKE_GITHUB_COM } = {}) {
  // Short names, because macOS allows a socket's path 104 bytes.
  const dir = fs.mkdtempSync(`${p.top}/g`);
  connect(p, dir, host);
  const model = githubModel(`${p.root}/origin.git`, `https://${host}/${REPO}`, p.env);
  const route = githubRoutes(model);
  const requests: Request[] = [];
  const failures: { status: number; only: RegExp; message?: string }[] = [];

  function answer(request: Request, res: ServerResponse): [number, unknown?] {
    const due = failures.findIndex(({ only }) => only.test(`${request.method} ${request.path}`));
    const [failure] = due < 0 ? [] : failures.splice(due, 1);
    if (failure) throw new Refusal(failure.status, failure.message ?? FAILURES[failure.status] ?? 'Server Error');
    if (!String(request.headers.authorization).endsWith(` ${TOKEN}`)) throw new Refusal(401, FAILURES[401]!);
    const result = route(request);
    if ('location' in result) {
      res.setHeader('location', result.location);
      return [302];
    }
    if (request.method !== 'GET') {
      return [/graphql/.test(request.path) || request.method === 'PATCH' ? 200 : 201, result.data];
    }
    const etag = `W/"${shortHash(JSON.stringify(result.data))}"`;
    res.setHeader('etag', etag);
    return request.headers['if-none-match'] === etag ? [304] : [200, result.data];
  }

  function refusal(error: unknown, request: Request, res: ServerResponse): [number, unknown] {
    const { status = 500, message, errors } = error as Partial<Refusal>;
    if (message === RATE_LIMIT) {
      res.setHeader('x-ratelimit-remaining', 0).setHeader('x-ratelimit-reset', Math.ceil(Date.now() / 1000) + 2);
    }
    if (status === 429) res.setHeader('retry-after', 1);
    if (status === 307) {
      res.setHeader('location', `http://api.${host}${request.path.replace(`repos/${REPO}`, 'repositories/1')}`);
    }
    return [status, { message, errors }];
  }

  async function serve(req: IncomingMessage, res: ServerResponse): Promise<void> {
    const url = new URL(req.url!, 'http://localhost');
    const request: Request = {
      method: req.method!,
      path: url.pathname.replace(/^\/api(\/v3)?/, ''),
      query: Object.fromEntries(url.searchParams),
      headers: req.headers,
      body: JSON.parse((await text(req)) || '{}'),
    };
    requests.push(request);
    const send = (status: number, type: string, content?: string) =>
      void res.writeHead((request.status = status), { 'content-type': type }).end(content);
    if (req.headers.host === STORAGE_HOST) {
      const log = model.logs.get(Number(url.pathname.split('/')[2]));
      return log ? send(200, 'text/plain', log) : send(404, 'application/xml', '<Error>BlobNotFound</Error>');
    }
    let reply: [number, unknown?];
    try {
      reply = answer(request, res);
    } catch (error) {
      reply = refusal(error, request, res);
    }
    if (reply[0] !== 304) model.state.used++;
    send(reply[0], 'application/json; charset=utf-8', JSON.stringify(reply[1]));
  }

  const server = createServer((req, res) => void serve(req, res).catch(() => res.destroy()));
  await once(server.listen(`${dir}/s`), 'listening');
  const stop = () => server.close().closeAllConnections();
  onTestFinished(stop);

  return {
    ...model,
    requests,
    stop,
    /** Fails the next request whose `METHOD /path` matches. With no message, 403 and 429 are limits that lift in seconds. */
    failNext: (status: number, only = /./, message?: string) => void failures.push({ status, only, message }),
  };
}

export type GitHub = Awaited<ReturnType<typeof github>>;
