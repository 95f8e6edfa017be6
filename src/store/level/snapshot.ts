import { isDamage, StoreError } from '../errors.js';
import type { ChainHead, Damage, Snapshot } from '../snapshot.js';
import { decodeAudit } from './audit.js';
import { readOriginal } from './documents.js';
import { indexProblems } from './index-check.js';
import { AUDIT, DOCUMENT, HEAD, STATE, under } from './layout.js';
import type { Reader } from './reader.js';
import { decodeDocument, decodeState, parseRecord } from './records.js';

async function* records<T>(
  reader: Reader,
  prefix: string,
  decode: (value: string, id: string) => T,
): AsyncGenerator<T | Damage> {
  for await (const page of reader.pages(under(prefix))) {
    yield* page.map(([key, value]) => {
      const id = key.slice(prefix.length);
      try {
        return decode(value, id);
      } catch (error) {
        if (!isDamage(error)) throw error;
        return { id, damage: error.message };
      }
    });
  }
}

/** `reader` reads from one moment, which `close` gives up. */
export async function snapshotOf(reader: Reader, close: () => Promise<void>): Promise<Snapshot> {
  const state = await reader.get(STATE);
  const { documents, tombstones } =
    state === undefined ? { documents: 0, tombstones: 0 } : decodeState(state);
  const heads = await reader.entries(under(HEAD));
  return {
    counts: { documents, tombstones },
    heads: heads.map(([, value]) => parseRecord<ChainHead>(value, 'The head of an audit chain')),
    documents: () =>
      records(reader, DOCUMENT, (value, id) => {
        const record = decodeDocument(value, id);
        return 'tombstone' in record ? record.tombstone : record.receipt;
      }),
    async original({ id }) {
      const bytes = await readOriginal(reader, id);
      if (!bytes) throw new StoreError('damaged', `The original of document ${id} is missing.`);
      return bytes;
    },
    audit: () => records(reader, AUDIT, decodeAudit),
    indexProblems: () => indexProblems(reader),
    close,
  };
}
