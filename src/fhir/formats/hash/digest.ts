import { createHash } from 'node:crypto';

/** Bytes that no character is written with, so structure and text cannot be taken for each other. */
export const MARK = { open: 0xf8, close: 0xf9, name: 0xfa, value: 0xfb, attribute: 0xfc, raw: 0xfd } as const;

const SIZE = 16 * 1024;
/** The most characters that are sure to fit in an empty buffer. */
const RUN = SIZE / 4;

/** Feeds SHA-256 with many small pieces. A UTF-16 unit is one byte if it is ASCII, and otherwise three. */
export class Digest {
  private readonly hash = createHash('sha256');
  private readonly bytes = Buffer.allocUnsafeSlow(SIZE);
  private length = 0;

  mark(byte: number): void {
    if (this.length === SIZE) this.flush();
    this.bytes[this.length++] = byte;
  }

  string(text: string): void {
    this.range(text, 0, text.length);
  }

  range(text: string, start: number, end: number): void {
    const bytes = this.bytes;
    for (let from = start; from < end; from += RUN) {
      const to = Math.min(from + RUN, end);
      if (this.length + 3 * (to - from) > SIZE) this.flush();
      let length = this.length;
      for (let at = from; at < to; at++) {
        const code = text.charCodeAt(at);
        if (code < 0x80) bytes[length++] = code;
        else {
          bytes[length++] = 0xe0 | (code >> 12);
          bytes[length++] = 0x80 | ((code >> 6) & 0x3f);
          bytes[length++] = 0x80 | (code & 0x3f);
        }
      }
      this.length = length;
    }
  }

  hex(): string {
    this.flush();
    return this.hash.digest('hex');
  }

  private flush(): void {
    this.hash.update(this.bytes.subarray(0, this.length));
    this.length = 0;
  }
}
