// A ship takes minutes, and whoever read the press may exit at any moment. So it is a process of its own, and a note
// on disk lets whichever process is there when it ends tell the chat.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { UserError } from '../base/errors.ts';
import { listFolder, readJson, writeAtomic } from '../base/files.ts';
import { shortHash } from '../base/hash.ts';
import { OWN_BIN } from '../base/paths.ts';
import { shellQuote } from '../base/text.ts';
import { livePid, processIdentity } from '../process/identity.ts';
import { isSessionFolder } from '../project/find.ts';
import { Session } from '../session/session.ts';
import type { Audience, Bot } from './bot.ts';
import { compose, type Message } from './compose.ts';
import { label, whyNotShippable } from './messages.ts';

const MAX_OUTPUT_LENGTH = 3000;

interface Ship {
  dir: string;
  commit: string;
  label: string;
  to: Audience;
  /** Its process's identity, unless that had ended already. */
  process?: string;
}

const folder = (bot: Bot) => path.join(bot.folder, 'ships');
const outputOf = (note: string) => note.replace(/\.json$/, '.log');

/** Ships the commit that the person was told of, or throws why not. */
export function startShip(bot: Bot, session: Session, commit: string | undefined, to: Audience): string {
  const { dir, name } = session;
  const note = path.join(folder(bot), `${shortHash(dir)}.json`);
  const stale = whyNotShippable(session, commit);
  if (stale) throw new UserError(stale);
  if (fs.existsSync(note)) throw new UserError(`${name} is being shipped already.`);
  fs.mkdirSync(folder(bot), { recursive: true });
  const output = fs.openSync(outputOf(note), 'w');
  const child = spawn(process.execPath, [OWN_BIN, 'ship', dir], {
    cwd: dir,
    detached: true,
    stdio: ['ignore', output, output],
  });
  // One that cannot start is reported like one that ended without a word.
  child.on('error', () => {}).unref();
  fs.closeSync(output);
  const identity = child.pid === undefined ? undefined : processIdentity(child.pid);
  const ship: Ship = { dir, commit: commit!, label: label(session), to, process: identity };
  writeAtomic(note, JSON.stringify(ship));
  return `Shipping ${ship.label}. The checks run first, and the outcome follows here.`;
}

function outcome({ dir, commit, label: name }: Ship, output: string): Message[] {
  const lines = output.replace(/^samocode: /m, '').trim();
  const end = lines.length > MAX_OUTPUT_LENGTH ? `…${lines.slice(-MAX_OUTPUT_LENGTH)}` : lines;
  if (isSessionFolder(dir) && new Session(dir).state.shipped === commit) {
    return compose(`🚢 ${name} is shipped\n\n${end}`);
  }
  return compose(
    `⛔ ${name} was not shipped\n\n${end}\n\nTo try again, press Ship or run:\nsamocode ship ${shellQuote(dir)}`,
  );
}

/** Tells how each ship that has ended went. Of several processes that look at once, only one does. */
export function reportShips(bot: Bot, send: (messages: Message[], to: Audience) => void): void {
  for (const name of listFolder(folder(bot)).filter((file) => file.endsWith('.json'))) {
    const note = path.join(folder(bot), name);
    const ship = readJson<Ship>(note);
    if (ship?.process && livePid(ship.process)) continue;
    const output = fs.readFileSync(outputOf(note), { encoding: 'utf8', flag: 'a+' });
    try {
      fs.unlinkSync(note);
    } catch {
      continue;
    }
    fs.rmSync(outputOf(note), { force: true });
    if (ship) send(outcome(ship, output), ship.to);
  }
}
