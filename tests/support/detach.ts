import { shellQuote } from '../../src/base/text.ts';

const SPAWN = `const child = require('child_process').spawn('bash', ['-c', process.argv[1]], { detached: true, stdio: 'ignore' }); child.unref(); console.log(String(child.pid))`;

/** Shell that starts the script in a session of its own, prints its pid and returns. macOS has no `setsid`. */
export const detached = (script: string) => [process.execPath, '-e', SPAWN, script].map(shellQuote).join(' ');

/** A command that stays for two minutes and ignores SIGTERM. macOS shows Node's environment, and hides that of its own `sleep`. */
export const LINGER = `${shellQuote(process.execPath)} -e 'process.on("SIGTERM", () => {}); setTimeout(() => {}, 120_000)'`;
