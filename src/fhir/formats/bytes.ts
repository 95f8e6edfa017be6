/** The same memory as a Buffer. Bytes that have crossed threads are no Buffer any more. */
export const bufferOf = (bytes: Uint8Array): Buffer =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
