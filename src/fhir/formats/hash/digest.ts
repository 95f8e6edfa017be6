import { createHash } from 'node:crypto';

/** Bytes that no character is written with, so structure and text cannot be taken for each other. */
export const MARK = { open: 0xf8, close: 0xf9, name: 0xfa, value: 0xfb, attribute: 0xfc, raw: 0xfd } as const;

const SIZE = 8 * 1024;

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
    this.write(text, 0, text.length, false);
  }

  /** Part of a text that starts at a word, with each run of white space as one space. */
  words(text: string, start: number, end: number): void {
    this.write(text, start, end, true);
  }

  hex(): string {
    this.flush();
    return this.hash.digest('hex');
  }

  private write(text: string, start: number, end: number, collapse: boolean): void {
    const bytes = this.bytes;
    let length = this.length;
    for (let at = start; at < end; at++) {
      if (length > SIZE - 3) {
        this.length = length;
        this.flush();
        length = 0;
      }
      const code = text.charCodeAt(at);
      if (code >= 0x80) {
        bytes[length++] = 0xe0 | (code >> 12);
        bytes[length++] = 0x80 | ((code >> 6) & 0x3f);
        bytes[length++] = 0x80 | (code & 0x3f);
      } else if (code > 0x20 || !collapse) bytes[length++] = code;
      else if (text.charCodeAt(at - 1) > 0x20) bytes[length++] = 0x20;
    }
    this.length = length;
  }

  private flush(): void {
    this.hash.update(this.bytes.subarray(0, this.length));
    this.length = 0;
  }
}
