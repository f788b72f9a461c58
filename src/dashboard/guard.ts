// Who may talk to the dashboard, and what a browser may do with its answers.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { Context, MiddlewareHandler } from 'hono';
import { getCookie, setCookie } from 'hono/cookie';

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
];

const HEADERS = {
  'Content-Security-Policy': POLICY.join('; '),
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  // With `no-referrer`, some browsers send `Origin: null` on the page's own requests.
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
  'Cache-Control': 'no-store',
};

const NO_TOKEN = 'Open the link that samocode serve printed. Its token changes each time serve starts.';
const LOCKED_PAGE = `<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1"><title>samocode</title>
<link rel="icon" href="/icon.svg"><link rel="stylesheet" href="/style.css">
<main><div class="empty"><h1>This dashboard needs its link</h1><p>${NO_TOKEN}</p></div></main></html>`;
/** What the page above needs. They are the same for everyone. */
const PUBLIC = ['/style.css', '/icon.svg'];

// Digests have one length, so the comparison's time says nothing about the token.
const digest = (text: string) => createHash('sha256').update(text).digest();

function isForeign(c: Context, hosts: string[]): boolean {
  const { host = '', origin, 'sec-fetch-site': site = 'none' } = c.req.header();
  // A page on another port of this machine is "same-site": it gets the cookie sent, and its GET has no Origin.
  const embedded = c.req.path.startsWith('/api/') && !['none', 'same-origin'].includes(site);
  return !hosts.includes(host.toLowerCase()) || (origin !== undefined && origin !== `http://${host}`) || embedded;
}

export function guard({ port, token }: { port: number; token: string }): MiddlewareHandler {
  const hosts = ['127.0.0.1', 'localhost'].map((name) => new URL(`http://${name}:${port}`).host);
  // Cookies ignore ports, so two dashboards would overwrite each other's.
  const cookie = `samocode_${port}`;
  const isToken = (given: string | undefined) => timingSafeEqual(digest(given ?? ''), digest(token));

  return async (c, next) => {
    for (const [name, value] of Object.entries(HEADERS)) c.header(name, value);
    if (isForeign(c, hosts)) return c.json({ error: `Only http://${hosts[0]} itself may ask this.` }, 403);

    const linked = c.req.path === '/' && isToken(c.req.query('token'));
    if (linked) setCookie(c, cookie, token, { httpOnly: true, sameSite: 'Strict', path: '/' });
    const bearer = /^Bearer (.+)$/i.exec(c.req.header('authorization') ?? '')?.[1];
    if (linked || isToken(getCookie(c, cookie)) || isToken(bearer) || PUBLIC.includes(c.req.path)) return next();
    c.header('WWW-Authenticate', 'Bearer');
    return c.req.path === '/' ? c.html(LOCKED_PAGE, 401) : c.json({ error: NO_TOKEN }, 401);
  };
}
