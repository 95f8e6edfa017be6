import { packBody, sha256Of, unpackBody } from '../../store/body.js';
import type { KeyValueStore } from '../../store/store.js';

const NAMESPACE = 'refusal-bodies';
const CHUNK_BYTES = 768 * 1024;
/** Sorts after every chunk of a body. */
const END = '~';

export interface BodyFacts {
  size: number;
  sha256: string;
}

/** The bodies of refusals, packed as originals are, each in chunks under the id of its refusal. */
export class RefusedBodies {
  /** Whether something has been removed that may still be on the disk. */
  private needsPurge = false;

  constructor(private readonly keyValues: KeyValueStore) {}

  async put(id: string, bytes: Uint8Array): Promise<BodyFacts> {
    const packed = Buffer.from(packBody(bytes).buffer);
    for (let at = 0; at < packed.length; at += CHUNK_BYTES) {
      const name = `${id}.${String(at / CHUNK_BYTES).padStart(4, '0')}`;
      await this.keyValues.put(NAMESPACE, name, packed.toString('base64', at, at + CHUNK_BYTES));
    }
    return { size: bytes.length, sha256: await sha256Of(bytes) };
  }

  /** Undefined if it has just been removed. */
  async get(id: string, facts: BodyFacts): Promise<Uint8Array | undefined> {
    const chunks = await this.keyValues.list(NAMESPACE, { above: id, below: id + END, limit: Infinity });
    const packed = Buffer.concat(chunks.map(({ value }) => Buffer.from(value, 'base64')));
    return packed.length > 0 ? unpackBody(packed, { id, ...facts }) : undefined;
  }

  remove(id: string): Promise<void> {
    return this.removeRange(id, id + END);
  }

  async removeRange(from: string, below: string): Promise<void> {
    if ((await this.keyValues.list(NAMESPACE, { above: from, below, limit: 1 })).length === 0) return;
    this.needsPurge = true;
    await this.keyValues.prune(NAMESPACE, below, from);
  }

  /** Takes what has been removed off the disk. */
  async purge(): Promise<void> {
    if (this.needsPurge) await this.keyValues.purge(NAMESPACE);
    this.needsPurge = false;
  }
}
