// One repository's API, within GitHub's rules: one call at a time, a second between writes, and conditional reads.
import { sleep } from '../base/wait.ts';
import type { Repository } from '../session/events.ts';
import { TryLater } from './errors.ts';
import { type ForgeOptions, ghEnvironment, noAnswer, runGh } from './gh.ts';
import { failureOf, limitedUntil, parseResponse, type Response } from './response.ts';

const PAGE_SIZE = 100;
const WRITE_GAP_MS = 1000;
const REMEMBER_MS = 600_000;
const MAX_KEPT = 2000;

export type { Repository };

export const fullName = ({ owner, name }: Pick<Repository, 'owner' | 'name'>) => `${owner}/${name}`;

export const sameRepository = (a: Repository, b: Repository) =>
  a.host === b.host && fullName(a).toLowerCase() === fullName(b).toLowerCase();

interface Request {
  method: 'GET' | 'POST' | 'PATCH';
  path: string;
  body?: object;
  headers?: string[];
  writes?: boolean;
}

/** The limits are a login's, so every Hub of this process that uses the login shares one of these. */
class Login {
  queue: Promise<unknown> = Promise.resolve();
  wroteAt = 0;
  limitedUntil = 0;
  readonly pages = new Map<string, { etag: string; data: unknown }>();
  readonly facts = new Map<string, number>();
}

const logins = new Map<string, Login>();

/** Drops the entry that has gone unused the longest, so that `serve` does not grow. */
function keep<T>(map: Map<string, T>, key: string, value: T): void {
  map.delete(key);
  if (map.set(key, value).size > MAX_KEPT) map.delete(map.keys().next().value!);
}

/** Cheap to make. Paths are under `repos/OWNER/NAME/`. Every method throws `ForgeRefusal` or `TryLater`. */
export class Hub {
  readonly repo: Repository;
  readonly options: ForgeOptions;
  readonly #login: Login;

  constructor(repo: Repository, options: ForgeOptions = {}) {
    this.repo = repo;
    this.options = options;
    const key = `${repo.host} ${ghEnvironment(options).GH_CONFIG_DIR}`;
    this.#login = logins.get(key) ?? new Login();
    logins.set(key, this.#login);
  }

  pathOf(path: string): string {
    return `repos/${fullName(this.repo)}/${path}`;
  }

  /** Unchanged data costs nothing against the hourly limit. With `accept`, the answer is always a fresh one. */
  async get<T>(path: string, accept?: string): Promise<T> {
    const full = this.pathOf(path);
    const known = accept ? undefined : this.#login.pages.get(full);
    const headers = accept ? [`Accept: ${accept}`] : known && [`If-None-Match: ${known.etag}`];
    const response = await this.#call({ method: 'GET', path: full, headers });
    const page = known && response.status === 304 ? known : { etag: response.headers.etag ?? '', data: response.data };
    if (page.etag && !accept) keep(this.#login.pages, full, page);
    return page.data as T;
  }

  /**
   * Every page of a list, which `field` names if it comes inside an object. A full page always leads to the next:
   * it stays "not modified" when an item is added after it, so its old `Link` header would hide that item.
   */
  async list<T>(path: string, { field, accept }: { field?: string; accept?: string } = {}): Promise<T[]> {
    const all: T[] = [];
    for (let page = 1; ; page++) {
      const query = `${path.includes('?') ? '&' : '?'}per_page=${PAGE_SIZE}&page=${page}`;
      const data = await this.get<unknown>(path + query, accept);
      const items = (field ? (data as Record<string, unknown>)[field] : data) as T[];
      all.push(...items);
      if (items.length < PAGE_SIZE) return all;
    }
  }

  async send<T>(method: 'POST' | 'PATCH', path: string, body: object): Promise<T> {
    return (await this.#call({ method, path: this.pathOf(path), body, writes: true })).data as T;
  }

  async graphql<T>(query: string, variables: object): Promise<T> {
    const writes = query.startsWith('mutation');
    const { data } = await this.#call({ method: 'POST', path: 'graphql', body: { query, variables }, writes });
    return (data as { data: T }).data;
  }

  /** For answers that have no ETag: a watcher that learnt this in the last ten minutes need not ask again. */
  knows(fact: string): boolean {
    return (this.#login.facts.get(this.pathOf(fact)) ?? 0) > Date.now();
  }

  learn(fact: string): void {
    keep(this.#login.facts, this.pathOf(fact), Date.now() + REMEMBER_MS);
  }

  #call(request: Request): Promise<Response> {
    const result = this.#login.queue.then(() => this.#perform(request));
    this.#login.queue = result.catch(() => undefined);
    return result;
  }

  async #perform(request: Request, redirected = false): Promise<Response> {
    const { method, path, body, headers = [], writes } = request;
    const { host } = this.repo;
    const login = this.#login;
    // Calling on through a limit can get a login banned.
    if (Date.now() < login.limitedUntil) throw new TryLater(`The rate limit of ${host} is reached`, login.limitedUntil);
    if (writes) await sleep(Math.max(0, login.wroteAt + WRITE_GAP_MS - Date.now()), this.options.signal);

    const args = ['api', '--hostname', host, '--include', '--method', method, path];
    args.push(...headers.flatMap((header) => ['--header', header]));
    // As JSON on stdin, because gh's field flags read files and expand placeholders.
    if (body) args.push('--input', '-');
    const result = await runGh(args, { ...this.options, input: body && JSON.stringify(body) });
    if (writes) login.wroteAt = Date.now();

    const response = parseResponse(result.stdout);
    if (!response || (response.status < 300 && response.data === undefined)) throw noAnswer(host, result);
    if (result.ok || response.status === 304) return response;
    // A renamed repository. gh follows that by itself only when there is no body to send again.
    const [moved] = /repositories\/\d+\/[\w/]+$/.exec(response.headers.location ?? '') ?? [];
    if (response.status === 307 && moved && !redirected) return this.#perform({ ...request, path: moved }, true);
    login.limitedUntil = limitedUntil(response) ?? 0;
    throw failureOf(host, `${method} ${path.replace(/\?.*/, '')}`, response);
  }
}
