declare module 'pino-roll' {
  import type { Writable } from 'node:stream';

  interface Options {
    file: string;
    size: string;
    mkdir: boolean;
    sync: boolean;
    limit: { count: number; removeOtherLogFiles: boolean };
  }

  export default function roll(options: Options): Promise<Writable>;
}
