import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

function findPackageRoot(dir: string): string {
  const found = fs.existsSync(path.join(dir, 'package.json')) || dir === path.dirname(dir);
  return found ? dir : findPackageRoot(path.dirname(dir));
}

/** samocode's own folder: the checkout or the installed package. */
export const PACKAGE_ROOT = findPackageRoot(path.dirname(fileURLToPath(import.meta.url)));
export const OWN_BIN = path.join(PACKAGE_ROOT, 'dist/samocode.js');
export const isCheckout = () => fs.existsSync(path.join(PACKAGE_ROOT, 'src'));

const xdg = (variable: string, fallback: string) =>
  path.join(process.env[variable] || path.join(os.homedir(), fallback), 'samocode');

export const userEnvFile = () => path.join(xdg('XDG_CONFIG_HOME', '.config'), '.env');
export const stateFolder = () => xdg('XDG_STATE_HOME', '.local/state');

/** Expands `~` and `$HOME`, and resolves the rest against `from`. */
export function expandPath(value: string, from: string): string {
  return path.resolve(
    from,
    value.replace(/^~(?=\/|$)|\$HOME\b|\$\{HOME\}/g, () => os.homedir()),
  );
}

function isExecutable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

/** Where a shell would find the program. */
export function findProgram(name: string): string | undefined {
  const folders = name.includes('/') ? ['.'] : (process.env.PATH ?? '').split(path.delimiter);
  return folders.map((folder) => path.resolve(folder, name)).find(isExecutable);
}

/** Held by the one `serve` that supervises this user's projects. */
export const supervisorLock = () => path.join(stateFolder(), 'supervisor.lock');
