import path from 'node:path';
import { readText } from '../base/files.ts';
import { expandPath, isCheckout, PACKAGE_ROOT, userEnvFile } from '../base/paths.ts';
import { parseEnvFile } from './env-file.ts';
import { ENVIRONMENT_NAMES, isPersonal, type Key, type KeyPrefix } from './keys.ts';

export interface Entry {
  key: string;
  value: string;
  /** `file:line`, or `environment`. */
  origin: string;
  /** Undefined for the environment. */
  file?: string;
}

function fileEntries(file: string): Entry[] {
  const shortName = (key: string) => Object.keys(ENVIRONMENT_NAMES).find((short) => ENVIRONMENT_NAMES[short] === key);
  return parseEnvFile(readText(file) ?? '', file).map(({ key, value, line }) => ({
    key: shortName(key) ?? key,
    value,
    origin: `${file}:${line}`,
    file,
  }));
}

/** The environment and the settings files, read once and asked in order of precedence. */
export class Sources {
  readonly configFile: string | undefined;
  /** Weakest first. */
  readonly entries: Entry[];

  constructor(configFile?: string) {
    this.configFile = configFile;
    const files = [isCheckout() && path.join(PACKAGE_ROOT, '.env'), userEnvFile(), configFile];
    this.entries = files.flatMap((file) => (file ? fileEntries(file) : []));
  }

  isForbidden(entry: Entry): boolean {
    return entry.file === this.configFile && isPersonal(entry.key);
  }

  get(key: Key): Entry | undefined {
    const value = process.env[ENVIRONMENT_NAMES[key] ?? key];
    // A Claude session hands its own effort to every command that it runs. That is no choice for samocode.
    const inherited = key === 'CLAUDE_EFFORT' && process.env.CLAUDECODE;
    if (value !== undefined && !inherited) return { key, value: value.trim(), origin: 'environment' };
    return this.entries.findLast((entry) => entry.key === key && !this.isForbidden(entry));
  }

  /** A relative path starts at the file that names it. */
  path(key: Key): string | undefined {
    const entry = this.get(key);
    return entry?.value ? expandPath(entry.value, entry.file ? path.dirname(entry.file) : process.cwd()) : undefined;
  }

  /** The names that follow the prefix in keys with a value, in the order they were written. */
  namesAfter(prefix: KeyPrefix): string[] {
    const keys = new Set([...this.entries.map((entry) => entry.key), ...Object.keys(process.env)]);
    const names = [...keys].filter((key) => key.startsWith(prefix)).map((key) => key.slice(prefix.length));
    // A number is no command or model, but some other program's `CHECK_INTERVAL=30`.
    return names.filter((name) => name && !/^[\d.]*$/.test(this.get(`${prefix}${name}`)?.value ?? ''));
  }
}
