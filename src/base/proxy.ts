// Node's own fetch ignores HTTPS_PROXY.
const variable = (env: NodeJS.ProcessEnv, name: string) => env[name.toLowerCase()] || env[name];

function isExempt({ hostname, port, protocol }: URL, noProxy: string): boolean {
  const names = [hostname, `${hostname}:${port || (protocol === 'https:' ? 443 : 80)}`];
  return noProxy
    .toLowerCase()
    .split(/[\s,]+/)
    .map((entry) => entry.replace(/^\*?\./, ''))
    .some((entry) => entry === '*' || names.some((name) => name === entry || name.endsWith(`.${entry}`)));
}

/** The proxy that the environment names for this address, read as curl reads it. */
export function proxyFor(address: string, env = process.env): string | undefined {
  const url = new URL(address);
  const proxy = variable(env, url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY');
  if (!proxy || isExempt(url, variable(env, 'NO_PROXY') ?? '')) return undefined;
  return proxy.includes('://') ? proxy : `http://${proxy}`;
}

async function connect(proxy: string) {
  // The address is not quoted, since it may hold a password.
  if (!/^https?:/i.test(proxy) || !URL.canParse(proxy)) {
    throw new Error('the proxy must be an http:// or https:// address');
  }
  const { default: undici } = await import('undici');
  return { send: undici.fetch as unknown as typeof fetch, dispatcher: new undici.ProxyAgent(proxy) };
}

/** A fetch for this server. undici is loaded only if there is a proxy to go through. */
export function fetchFor(address: string): typeof fetch {
  const proxy = proxyFor(address);
  if (!proxy) return fetch;
  let connection: ReturnType<typeof connect> | undefined;
  return async (url, init) => {
    const { send, dispatcher } = await (connection ??= connect(proxy));
    return send(url, { ...init, dispatcher } as unknown as RequestInit);
  };
}
