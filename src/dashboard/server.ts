import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { errorCode, UserError } from '../base/errors.ts';

const HOST = '127.0.0.1';
const PORT_PROBLEMS: Record<string, string> = {
  EADDRINUSE: 'is in use, perhaps by another samocode serve',
  EACCES: 'is not open to this user',
};

export interface DashboardOptions {
  /** 0 picks a free one. */
  port: number;
  /** Ends the checks of a ship that is under way. */
  signal: AbortSignal;
}

export interface Dashboard {
  /** With the token, which lasts as long as this process. */
  url: string;
  close(): Promise<void>;
}

export async function startDashboard(options: DashboardOptions): Promise<Dashboard> {
  const server = createServer().listen(options.port, HOST);
  try {
    await once(server, 'listening');
  } catch (error) {
    const problem = PORT_PROBLEMS[errorCode(error) ?? ''];
    if (!problem) throw error;
    throw new UserError(`Port ${options.port} ${problem}. Choose another with --port, or --port 0 for any free one.`);
  }
  const { port } = server.address() as AddressInfo;
  const token = randomBytes(24).toString('base64url');

  // Loaded by the first request, so that a `serve` that nobody looks at pays for a socket and no more.
  let app: Promise<RequestListener> | undefined;
  server.on('request', (request, response) => {
    app ??= import('./app.ts').then(({ createListener }) => createListener({ ...options, port, token }));
    app.then(
      (listener) => listener(request, response),
      () => response.writeHead(500).end('samocode has changed on disk since it started. Restart samocode serve.\n'),
    );
  });

  return {
    url: `http://${HOST}:${port}/?token=${token}`,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
