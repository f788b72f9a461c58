import { once } from 'node:events';
import { createServer } from 'node:http';
import { type AddressInfo, connect } from 'node:net';
import { pipeline } from 'node:stream';
import { expect, onTestFinished, test } from 'vitest';
import { proxyFor } from '../../src/base/proxy.ts';
import { plan } from '../support/steps.ts';
import { connected } from './chat.ts';

const PROXY = 'http://127.0.0.1:3128';

test.each([
  [{}, undefined],
  [{ HTTPS_PROXY: PROXY }, PROXY],
  [{ https_proxy: '127.0.0.1:3128' }, PROXY],
  [{ HTTP_PROXY: PROXY }, undefined],
  [{ HTTPS_PROXY: PROXY, NO_PROXY: '*' }, undefined],
  [{ HTTPS_PROXY: PROXY, no_proxy: 'localhost, .Example.com' }, undefined],
  [{ HTTPS_PROXY: PROXY, NO_PROXY: 'bots.example.com:443' }, undefined],
  [{ HTTPS_PROXY: PROXY, NO_PROXY: 'ample.com,example.com:80,' }, PROXY],
])('the proxy for an https server with %j', (env, proxy) => {
  expect(proxyFor('https://bots.example.com', env)).toBe(proxy);
});

test('messages and files go through the proxy, unless NO_PROXY names the server', async () => {
  const { telegram, p } = await connected('planning', { steps: [plan()] });
  const server = new URL(telegram.url);
  const tunnels: (string | undefined)[] = [];
  const proxy = createServer().on('connect', (request, socket) => {
    tunnels.push(request.url);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    pipeline(socket, connect(Number(server.port), '127.0.0.1'), socket, () => {});
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void proxy.close());
  p.env.HTTP_PROXY = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`;

  await p.cli(['doctor'], { env: { NO_PROXY: '127.0.0.1' } });
  expect(telegram.requests).toContain('getMe');
  expect(tunnels).toEqual([]);

  expect((await p.run()).code).toBe(3);
  expect(new Set(tunnels)).toEqual(new Set([server.host]));
  expect(telegram.sent[0]?.document?.content).toContain('Write feature.txt');
});
