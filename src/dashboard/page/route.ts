import type { SessionRef } from '../api.ts';
import { createStore } from './store.ts';

function readHash(): string[] {
  try {
    return location.hash.split('/').slice(1).filter(Boolean).map(decodeURIComponent);
  } catch {
    return ['unknown'];
  }
}

/** The parts of the address after `#/`. */
export const route = createStore(readHash());
addEventListener('hashchange', () => route.set(readHash()));

export const link = (...parts: (string | number)[]) => `#/${parts.map(encodeURIComponent).join('/')}`;

export const sessionLink = ({ project, id }: SessionRef, ...rest: (string | number)[]) =>
  link('session', project, id, ...rest);
