// A temporary folder and an environment that none of the person's settings reach.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { errorCode, UserError } from '../../base/errors.ts';
import { PACKAGE_ROOT } from '../../base/paths.ts';
import { oneLine } from '../../base/text.ts';
import { GIT_MISSING } from '../../git/locate.ts';
import { SAMPLE_FILES } from './sample.ts';

// What to keep is listed, since anything else might be a setting of samocode, git or Node.
const INHERITED = /^(TERM|TERM_PROGRAM|COLORTERM|NO_COLOR|ACCESSIBLE|LANG|LC_\w+|TZ|TMPDIR|LD_LIBRARY_PATH)$/;
const WORKER_FILES = ['package.json', 'dist', 'workflow.md', 'agents', 'skills', 'workflows'];
const GIT_CONFIG = '[user]\nname = Demo agent\nemail = demo@example.com\n[gc]\nauto = 0\n[maintenance]\nauto = false\n';

export class TemporaryProject {
  readonly folder: string;
  readonly repo: string;
  /** A copy of samocode, because in a checkout the original would read the `.env` beside it. */
  readonly dist: string;
  readonly env: NodeJS.ProcessEnv;
  readonly #home: string;

  constructor() {
    if (!fs.existsSync(os.tmpdir())) {
      throw new UserError(`The temporary folder ${os.tmpdir()} does not exist. Make it, or fix TMPDIR.`);
    }
    this.folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'samocode-demo-')));
    this.repo = path.join(this.folder, 'bills');
    this.#home = path.join(this.folder, 'home');
    this.dist = path.join(this.#home, 'samocode/dist');
    this.env = {
      ...Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED.test(name))),
      PATH: [path.join(this.#home, 'bin'), process.env.PATH].filter(Boolean).join(path.delimiter),
      HOME: this.#home,
      GIT_CONFIG_NOSYSTEM: '1',
    };
  }

  git(...args: string[]): string {
    const { status, stdout, stderr, error } = spawnSync('git', args, {
      cwd: this.repo,
      env: this.env,
      encoding: 'utf8',
    });
    if (errorCode(error) === 'ENOENT') throw new UserError(GIT_MISSING);
    if (status !== 0) {
      throw new UserError(`git ${args[0]} failed in ${this.repo}: ${oneLine(error?.message ?? stderr)}`);
    }
    return stdout.trimEnd();
  }

  /** Leaves nothing behind if it fails. */
  setUp(): void {
    try {
      for (const name of WORKER_FILES) {
        fs.cpSync(path.join(PACKAGE_ROOT, name), path.join(this.dist, '..', name), { recursive: true });
      }
      // `node` must be this Node: a version manager's shim would look for its own in the home folder.
      fs.mkdirSync(path.join(this.#home, 'bin'));
      fs.symlinkSync(process.execPath, path.join(this.#home, 'bin/node'));
      fs.writeFileSync(path.join(this.#home, '.gitconfig'), GIT_CONFIG);
      fs.mkdirSync(path.join(this.repo, 'test'), { recursive: true });
      for (const [name, text] of Object.entries(SAMPLE_FILES)) fs.writeFileSync(path.join(this.repo, name), text);
      this.git('init', '--template=');
      this.git('symbolic-ref', 'HEAD', 'refs/heads/main');
      this.git('add', '--all');
      this.git('commit', '-m', 'Split a bill');
    } catch (error) {
      fs.rmSync(this.folder, { recursive: true, force: true });
      throw error;
    }
  }

  /** The repository and the session stay, for the person to look through. */
  tidy(): void {
    fs.rmSync(this.#home, { recursive: true, force: true });
  }
}
