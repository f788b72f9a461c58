import { closest } from 'fastest-levenshtein';
import { UserError } from '../base/errors.ts';
import { userEnvFile } from '../base/paths.ts';
import { KEY_PREFIXES, PERSONAL_KEYS, PROJECT_KEYS } from './keys.ts';
import type { Sources } from './sources.ts';

const KNOWN: string[] = [...PROJECT_KEYS, ...PERSONAL_KEYS];
const SUGGESTIONS = [...KNOWN, 'CHECK_TEST', 'CHECK_LINT'];

/** Warnings about unknown and repeated keys. Throws for a key that `.samocode` may not set. */
export function auditSources(sources: Sources): string[] {
  const warnings: string[] = [];
  const seen = new Map<string, string>();
  for (const entry of sources.entries) {
    const { key, origin, file, value } = entry;
    if (value && sources.isForbidden(entry)) {
      throw new UserError(
        `${origin}: ${key} cannot be set in a project's file, which may come from someone else. Move it to ${userEnvFile()} or the environment.`,
      );
    }
    if (!KNOWN.includes(key) && !KEY_PREFIXES.some((prefix) => key.startsWith(prefix) && key !== prefix)) {
      warnings.push(`${origin}: unknown key ${key} is ignored. Did you mean ${closest(key, SUGGESTIONS)}?`);
    } else if ((seen.get(`${file}:${key}`) ?? value) !== value) {
      warnings.push(`${origin}: ${key} is set twice in this file. This later value is used.`);
    }
    seen.set(`${file}:${key}`, value);
  }
  return warnings.slice(0, 20);
}
