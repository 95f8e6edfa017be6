/* How the servers on one store learn of each other: each leaves a note every few seconds. */
import { randomUUID } from 'node:crypto';
import type { KeyValueStore } from '../../store/store.js';

export const BEAT_MS = 5000;
/** A server that has been silent this long is taken to be gone. It also allows for clocks that differ. */
const SILENCE_MS = 20_000;
const SHELF = 'servers';

export interface Peer {
  id: string;
  basis: string;
  /** Whether it rebuilds the index unasked. */
  rebuilds: boolean;
  gone?: boolean;
}

const nameAt = (time: number) => String(time).padStart(16, '0');

export class Peers {
  readonly self: Peer;
  private readonly notes: KeyValueStore;

  constructor(notes: KeyValueStore, basis: string, rebuilds: boolean) {
    this.notes = notes;
    this.self = { id: randomUUID(), basis, rebuilds };
  }

  async beat(): Promise<void> {
    await this.notes.put(SHELF, `${nameAt(Date.now())} ${this.self.id} 0`, JSON.stringify(this.self));
    await this.notes.prune(SHELF, nameAt(Date.now() - 3 * SILENCE_MS));
  }

  leave(): Promise<void> {
    return this.notes.put(
      SHELF,
      `${nameAt(Date.now())} ${this.self.id} 1`,
      JSON.stringify({ ...this.self, gone: true }),
    );
  }

  async others(): Promise<Peer[]> {
    const notes = await this.notes.list(SHELF, { above: nameAt(Date.now() - SILENCE_MS), limit: 10_000 });
    const peers = notes.map(({ value }) => JSON.parse(value) as Peer);
    const latest = new Map(peers.map((peer) => [peer.id, peer]));
    return [...latest.values()].filter(({ id, gone }) => id !== this.self.id && !gone);
  }
}
