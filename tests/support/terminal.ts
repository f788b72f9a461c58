// A shell in a real terminal: tmux, on a socket of its own.
import { execFileSync, spawnSync } from 'node:child_process';
import { onTestFinished } from 'vitest';
import { shellQuote } from '../../src/base/text.ts';
import { COMMAND, type Project, read, until, writeFiles } from './project.ts';

export const HAS_TMUX = spawnSync('tmux', ['-V']).status === 0;

const SHELL_START = `unset HISTFILE; PS1='$ '; samocode() { ${COMMAND.map(shellQuote).join(' ')} "$@"; }\n`;

export async function terminal(p: Project, { columns = 100, rows = 40 } = {}) {
  const [rc, raw] = [`${writeFiles(p.top, { bashrc: SHELL_START, raw: '' })}/bashrc`, `${p.top}/raw`];
  const tmux = (...args: string[]) =>
    execFileSync('tmux', ['-u', '-S', `${p.top}/tmux`, '-f', '/dev/null', ...args], {
      cwd: p.root,
      env: p.env,
      encoding: 'utf8',
    });
  tmux('new-session', '-d', '-x', `${columns}`, '-y', `${rows}`, 'bash', '--noprofile', '--rcfile', rc);
  let open = true;
  function close(): void {
    if (open) tmux('kill-server');
    open = false;
  }
  onTestFinished(close);
  tmux('pipe-pane', `cat >> ${shellQuote(raw)}`);

  /** All that the person could scroll through, with wrapped lines joined. */
  const screen = () => tmux('capture-pane', '-p', '-J', '-S', '-').replace(/ +$/gm, '').trimEnd();
  const press = (...keys: string[]) => void tmux('send-keys', ...keys);
  const variable = (name: string) => tmux('display-message', '-p', `#{${name}}`).trim();

  async function shows(wanted: string | RegExp): Promise<string> {
    const matches = (text: string) => (typeof wanted === 'string' ? text.includes(wanted) : wanted.test(text));
    return until('the screen', () => [screen()].find(matches)).catch(() => {
      throw new Error(`The terminal never showed ${String(wanted)}:\n${screen()}`);
    });
  }

  function type(line: string): void {
    press('-l', line);
    press('Enter');
  }

  await shows('$');
  return {
    screen,
    shows,
    press,
    type,
    variable,
    close,
    /** Every byte that was written to the terminal. */
    written: () => read(raw),
    /** The mode is read before the shell's own prompt can repair it. */
    run: (command: string) => type(`${command}; code=$?; stty -a > ${p.top}/mode; echo "exit $code"`),
    /** Waits for the command given to `run`, and lists what it left wrong with the terminal. */
    async ended(): Promise<{ code: number; damage: string[] }> {
      const code = Number(/exit (\d+)\n\$$/.exec(await shows(/exit \d+\n\$$/))![1]);
      const mode = read(p.top, 'mode').split(/\s+/);
      const damage = [
        ...['echo', 'icanon', 'isig'].filter((flag) => !mode.includes(flag)),
        ...['cursor_flag', 'wrap_flag'].filter((flag) => variable(flag) !== '1'),
      ];
      return { code, damage };
    },
  };
}
