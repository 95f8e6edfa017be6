/** UTF-8 built outside the JavaScript heap, which several copies of a large document would fill. */
export class ByteWriter {
  length = 0;
  private buffer: Buffer;

  constructor(capacity: number) {
    this.buffer = Buffer.allocUnsafe(capacity);
  }

  text(text: string): void {
    this.reserve(Buffer.byteLength(text));
    this.length += this.buffer.write(text, this.length);
  }

  copy(source: Buffer, start: number, end: number): void {
    this.reserve(end - start);
    this.length += source.copy(this.buffer, this.length, start, end);
  }

  /** Removes and returns the bytes from `start` on. */
  cut(start: number): Buffer {
    const tail = Buffer.from(this.buffer.subarray(start, this.length));
    this.length = start;
    return tail;
  }

  bytes(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  private reserve(more: number): void {
    if (this.length + more <= this.buffer.length) return;
    this.buffer = Buffer.concat([this.bytes()], Math.ceil((this.length + more) * 1.5));
  }
}
