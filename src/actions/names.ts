import { UserError } from '../base/errors.ts';
import { slugify } from '../base/text.ts';
import { findByName } from '../project/find.ts';
import { bareName } from '../session/session.ts';

export function requireSlug(name: string): string {
  const slug = slugify(name);
  if (!slug) throw new UserError(`"${name}" cannot be a name. Use some letters or digits.`);
  return slug;
}

/** A name that starts a new session. To `start`, a path is a folder to work in, and a known name a session to add to. */
export function unusedName(sessions: string, wanted: string): string {
  const name = slugify(bareName(slugify(wanted)));
  if (!name) throw new UserError(`"${wanted}" cannot be a session's name. Use some letters or digits.`);
  if (findByName(sessions, name)) throw new UserError(`There is already a session "${name}". Choose another name.`);
  return name;
}
