// The pictures that people attach to an issue. No token is sent, and only GitHub's own hosts are asked.
import path from 'node:path';
import { errorMessage } from '../base/errors.ts';
import { MAX_FILE_BYTES, writeAtomic } from '../base/files.ts';
import { fetchFor } from '../base/proxy.ts';
import { oneLine } from '../base/text.ts';

const MAX_IMAGES = 20;
const TIMEOUT_MS = 30_000;
const GUID = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/i;
const IMG_TAG = /<img\s(?:[^>]*?\s)?src=["']([^"']+)["']/gi;
const MARKDOWN_IMAGE = /!\[[^\]]*\]\(<?([^\s)>]+)/g;
// An attachment's link has no extension, and its content type cannot be relied on.
const SIGNATURES = { png: /^89504e47/, jpg: /^ffd8ff/, gif: /^47494638/, webp: /^52494646.{8}57454250/ };

/** `url` is as the text has it. */
export type Image = { url: string } & ({ file: string; problem?: undefined } | { file?: undefined; problem: string });

export interface ImageOptions {
  dir: string;
  fetch?: typeof fetch;
}

const linksIn = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map((match) => match[1]!);

function isOnGitHub(link: string, host: string): boolean {
  if (!URL.canParse(link)) return false;
  const { protocol, host: name } = new URL(link);
  return protocol === 'https:' && [host, 'githubusercontent.com'].some((own) => `.${name}`.endsWith(`.${own}`));
}

/** The page's own link to the same attachment is signed, so it also works for a private repository. */
function signedLink(url: string, html: string): string {
  const [guid] = GUID.exec(url) ?? [];
  return (
    (guid &&
      linksIn(html, IMG_TAG)
        .find((link) => link.includes(guid))
        ?.replaceAll('&amp;', '&')) ||
    url
  );
}

async function download(link: string, send: typeof fetch, stop?: AbortSignal): Promise<Buffer> {
  const signal = AbortSignal.any([AbortSignal.timeout(TIMEOUT_MS), ...(stop ? [stop] : [])]);
  const response = await send(link, { signal });
  if (!response.ok || !response.body) {
    await response.body?.cancel();
    throw new Error(`HTTP ${response.status}`);
  }
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body as AsyncIterable<Uint8Array>) {
    if ((size += chunk.length) > MAX_FILE_BYTES) throw new Error('it is over 10 MB');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** A picture that cannot be had gets a `problem`, and the others still arrive. */
export async function saveImages(
  host: string,
  texts: { markdown: string; html: string }[],
  { dir, fetch: send }: ImageOptions,
  signal?: AbortSignal,
): Promise<Image[]> {
  const links = new Map(
    texts.flatMap(({ markdown, html }) =>
      [...linksIn(markdown, MARKDOWN_IMAGE), ...linksIn(markdown, IMG_TAG)].map((url) => [url, signedLink(url, html)]),
    ),
  );
  // All at once, because a signed link lasts only minutes.
  const saving = [...links].map(async ([url, link], index): Promise<Image> => {
    try {
      if (index >= MAX_IMAGES) throw new Error(`only the first ${MAX_IMAGES} are downloaded`);
      if (!isOnGitHub(link, host)) throw new Error('it is not stored on GitHub');
      const bytes = await download(link, send ?? fetchFor(link), signal);
      const [type] = Object.entries(SIGNATURES).find(([, start]) => start.test(bytes.toString('hex', 0, 12))) ?? [];
      if (!type) throw new Error('it is not a PNG, JPEG, GIF or WebP picture');
      const file = path.resolve(dir, `issue-image-${index + 1}.${type}`);
      writeAtomic(file, bytes);
      return { url, file };
    } catch (error) {
      return { url, problem: oneLine(errorMessage(error)) };
    }
  });
  return Promise.all(saving);
}
