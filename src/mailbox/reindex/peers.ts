/* How the servers on one store learn of each other: each writes a heartbeat every few seconds. */
import { randomUUID } from 'node:crypto';
import type { KeyValueStore } from '../../store/store.js';

export const HEARTBEAT_MS = 5000;
/** A server that has been silent this long is taken to be gone. It also allows for clocks that differ. */
const SILENCE_MS = 20_000;
const NAMESPACE = 'servers';

export interface Peer {
  id: string;
  /** Its index version. Servers of earlier releases read this field, so it keeps its name. */
  basis: string;
  /** Whether it reindexes in the background. */
  rebuilds: boolean;
  gone?: boolean;
}

const nameAt = (time: number) => String(time).padStart(16, '0');

export class Peers {
  readonly self: Peer;

  constructor(
    private readonly keyValues: KeyValueStore,
    indexVersion: string,
    rebuilds: boolean,
  ) {
    this.self = { id: randomUUID(), basis: indexVersion, rebuilds };
  }

  async heartbeat(): Promise<void> {
    await this.keyValues.put(NAMESPACE, `${nameAt(Date.now())} ${this.self.id} 0`, JSON.stringify(this.self));
    await this.keyValues.prune(NAMESPACE, nameAt(Date.now() - 3 * SILENCE_MS));
  }

  leave(): Promise<void> {
    return this.keyValues.put(
      NAMESPACE,
      `${nameAt(Date.now())} ${this.self.id} 1`,
      JSON.stringify({ ...this.self, gone: true }),
    );
  }

  async others(): Promise<Peer[]> {
    const keyValues = await this.keyValues.list(NAMESPACE, {
      above: nameAt(Date.now() - SILENCE_MS),
      limit: 10_000,
    });
    const peers = keyValues.map(({ value }) => JSON.parse(value) as Peer);
    const latest = new Map(peers.map((peer) => [peer.id, peer]));
    return [...latest.values()].filter(({ id, gone }) => id !== this.self.id && !gone);
  }
}
