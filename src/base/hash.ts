import { createHash } from 'node:crypto';

export const shortHash = (content: string | Buffer, length = 16) =>
  createHash('sha256').update(content).digest('hex').slice(0, length);
