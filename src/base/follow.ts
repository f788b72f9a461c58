import fs from 'node:fs';
import { stat } from './files.ts';

const NEWLINE = 10;
// Shared by all followers, which is safe because reading is synchronous and `onLine` never reads.
const chunk = Buffer.allocUnsafe(256 * 1024);

/** Reads a growing file line by line in bounded memory. A line longer than `maxLineBytes` is skipped. */
export class LineFollower {
  /** Where the last complete line ended; a new follower can resume from here. */
  offset: number;
  readonly #file: string;
  readonly #maxLineBytes: number;
  #position: number;
  #partial: Buffer[] = [];

  constructor(file: string, { offset = 0, maxLineBytes = 2 * 1024 * 1024 } = {}) {
    this.#file = file;
    this.#maxLineBytes = maxLineBytes;
    this.offset = this.#position = offset;
  }

  /** Passes on each new complete line and returns how many bytes were read. */
  read(onLine: (line: string) => void, maxBytes = Infinity): number {
    const size = stat(this.#file)?.size ?? this.#position;
    if (size < this.#position) this.#startLineAt((this.#position = 0));
    if (size === this.#position) return 0;
    const start = this.#position;
    const fd = fs.openSync(this.#file, 'r');
    try {
      while (this.#position < Math.min(size, start + maxBytes)) {
        const length = fs.readSync(fd, chunk, 0, chunk.length, this.#position);
        if (length === 0) break;
        this.#split(chunk.subarray(0, length), onLine);
      }
    } finally {
      fs.closeSync(fd);
    }
    return this.#position - start;
  }

  /** Passes on a last line that has no line end. Call it once the writer is gone. */
  flush(onLine: (line: string) => void): void {
    if (this.#partial.length) onLine(Buffer.concat(this.#partial).toString());
    this.#startLineAt(this.#position);
  }

  #split(bytes: Buffer, onLine: (line: string) => void): void {
    for (let from = 0; from < bytes.length;) {
      const newline = bytes.indexOf(NEWLINE, from);
      const piece = bytes.subarray(from, newline < 0 ? undefined : newline);
      this.#position += piece.length;
      const fits = this.#position - this.offset <= this.#maxLineBytes;
      if (newline < 0) {
        if (fits) this.#partial.push(Buffer.from(piece));
        else this.#partial = [];
        return;
      }
      const line = fits && (this.#partial.length ? Buffer.concat([...this.#partial, piece]) : piece).toString();
      this.#startLineAt(++this.#position);
      if (line !== false) onLine(line);
      from = newline + 1;
    }
  }

  #startLineAt(offset: number): void {
    this.offset = offset;
    this.#partial = [];
  }
}
