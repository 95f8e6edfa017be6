/* Large buffers are transferred between threads. Copying one into a message would block the main thread. */
import { setImmediate as breathe } from 'node:timers/promises';
import type { CheckedDocument } from './intake.js';
import type { JobOutcome, WorkerJob } from './jobs.js';

export const LARGE_BYTES = 1024 * 1024;
const SLICE_BYTES = 256 * 1024;

const isLarge = (value: unknown): value is Uint8Array =>
  value instanceof Uint8Array && value.length > LARGE_BYTES;

async function copyInSlices(bytes: Uint8Array): Promise<Uint8Array> {
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  for (let start = 0; start < bytes.length; start += SLICE_BYTES) {
    copy.set(bytes.subarray(start, start + SLICE_BYTES), start);
    await breathe();
  }
  return copy;
}

/**
 * The job with copies of its large bytes, and their buffers. The caller keeps its own. An argument may be
 * bytes, an original, or a map of bytes.
 */
export async function packJob(job: WorkerJob): Promise<{ job: WorkerJob; buffers: ArrayBuffer[] }> {
  const buffers: ArrayBuffer[] = [];

  async function pack(value: unknown): Promise<unknown> {
    if (isLarge(value)) {
      const copy = await copyInSlices(value);
      buffers.push(copy.buffer as ArrayBuffer);
      return copy;
    }
    if (value instanceof Map) {
      const packed = new Map<unknown, unknown>();
      for (const [key, each] of value) packed.set(key, await pack(each));
      return packed;
    }
    const isOriginal = typeof value === 'object' && value !== null && 'bytes' in value;
    return isOriginal ? { ...value, bytes: await pack(value.bytes) } : value;
  }

  const given: unknown[] = [];
  for (const value of job.arguments) given.push(await pack(value));
  return { job: { ...job, arguments: given }, buffers };
}

/** The buffers that the thread which made this outcome has no more use for. */
export function largeBuffersIn(outcome: JobOutcome): ArrayBuffer[] {
  if (!('result' in outcome)) return [];
  const result = outcome.result as (Partial<CheckedDocument> & { bytes?: unknown }) | undefined;
  const payloads = result?.unwrapped?.documents.map(({ bytes }) => bytes) ?? [];
  return [result, result?.bytes, result?.accepted?.body, ...payloads]
    .filter(isLarge)
    .map(({ buffer }) => buffer as ArrayBuffer);
}
