// The only way from a name in a request, or in a session's events, to a file.
import path from 'node:path';
import { errorCode } from '../base/errors.ts';
import { isInside, readText, realPath, stat } from '../base/files.ts';
import { clip } from '../base/text.ts';
import { listDocuments } from '../session/documents.ts';
import { FILES } from '../session/session.ts';
import type { Status } from '../session/status.ts';
import type { Document } from './api.ts';

const MAX_DOCUMENT_LENGTH = 500_000;
const OWN_DOCUMENTS = [FILES.overview, FILES.questions];

/** The real path of an ordinary file, if that is inside the session once links are followed. */
export function fileInSession(dir: string, name: string): string | undefined {
  try {
    const file = realPath(path.join(dir, name));
    return isInside(realPath(dir), file) && stat(file)?.isFile() ? file : undefined;
  } catch (error) {
    if (errorCode(error) === 'ELOOP') return undefined;
    throw error;
  }
}

export function readInSession(dir: string, name: string): string | undefined {
  const file = fileInSession(dir, name);
  return file && readText(file);
}

/** The status, without the questions of a `_qa.md` that is a link to somewhere else. */
export const servable = (status: Status): Status =>
  status.questions.length === 0 || fileInSession(status.path, FILES.questions) ? status : { ...status, questions: [] };

/** The agent's, newest first, then the session's own. */
export const documentsOf = (dir: string) =>
  [...listDocuments(dir).reverse(), ...OWN_DOCUMENTS].filter((name) => fileInSession(dir, name));

export const asDocument = (name: string, text: string): Document => ({
  name,
  text: clip(text, MAX_DOCUMENT_LENGTH),
  cut: text.length > MAX_DOCUMENT_LENGTH,
});

export function readDocument(dir: string, name: string): Document | undefined {
  const listed = [FILES.proof, ...OWN_DOCUMENTS, ...listDocuments(dir)].includes(name);
  const text = listed ? readInSession(dir, name) : undefined;
  return text === undefined ? undefined : asDocument(name, text);
}
