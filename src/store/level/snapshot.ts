import { isDamage, originalMissing } from '../errors.js';
import type { AuditRecord, ChainHead, Damage, Snapshot } from '../store.js';
import { auditIndexKeys, decodeAudit } from './audit.js';
import { readOriginal } from './documents.js';
import { holderValue } from './identities.js';
import * as layout from './layout.js';
import type { LevelReader } from './reader.js';
import {
  decodeDocument,
  decodeIntact,
  decodeKeyList,
  decodeState,
  type DocumentRecord,
  encodeEvent,
  type LiveRecord,
  parseRecord,
} from './records.js';
import { addToBlocks, type Blocks } from './tail.js';

async function* records<T>(
  reader: LevelReader,
  prefix: string,
  decode: (value: string, id: string) => T,
): AsyncGenerator<T | Damage> {
  for await (const page of reader.pages(layout.under(prefix))) {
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

/** `reader` reads from a LevelDB snapshot, which `close` releases. */
export async function snapshotOf(reader: LevelReader, close: () => Promise<void>): Promise<Snapshot> {
  const state = await reader.get(layout.STATE);
  const { documents, tombstones } =
    state === undefined ? { documents: 0, tombstones: 0 } : decodeState(state);
  const heads = await reader.entries(layout.under(layout.HEAD));
  return {
    counts: { documents, tombstones },
    heads: heads.map(([, value]) => parseRecord<ChainHead>(value, 'The head of an audit chain')),
    documents: () =>
      records(reader, layout.DOCUMENT, (value, id) => {
        const record = decodeDocument(value, id);
        return 'tombstone' in record ? record.tombstone : record.receipt;
      }),
    async original({ id }, part) {
      const bytes = await readOriginal(reader, id, part);
      if (!bytes) throw originalMissing(id);
      return bytes;
    },
    audit: () => records(reader, layout.AUDIT, decodeAudit),
    indexProblems: () => indexProblems(reader),
    close,
  };
}

const KINDS = {
  [layout.BODY]: 'body chunks',
  [layout.FEED]: 'feed events',
  [layout.IDENTITY]: 'identities',
  [layout.KEY_LIST]: 'key lists',
  [layout.POSITION]: 'positions',
  [layout.POSTING]: 'index blocks',
  [layout.RANK]: 'ranks',
  [layout.AUDIT_INDEX]: 'audit index entries',
};

/** How many entries of each kind the records call for. Any more are orphans. */
type Counts = Record<keyof typeof KINDS, number>;

/** Works out every index entry again from the records, a window at a time, and compares. */
async function* indexProblems(reader: LevelReader): AsyncGenerator<string> {
  const counts = Object.fromEntries(Object.keys(KINDS).map((kind) => [kind, 0])) as Counts;
  const flushed = Number((await reader.get(layout.FLUSHED)) ?? 0);
  let window = 0;
  let blocks: Blocks = new Map();

  for await (const page of reader.pages(layout.under(layout.DOCUMENT))) {
    for (const record of decodeIntact(page, decodeDocument)) {
      if (layout.windowOf(record.position) !== window) {
        yield* blockProblems(reader, window, blocks, counts);
        window = layout.windowOf(record.position);
        blocks = new Map();
      }
      yield* feedProblems(reader, record, counts);
      if ('tombstone' in record) continue;
      const keys = yield* documentProblems(reader, record, counts);
      if (window < flushed) await addToBlocks(blocks, record.position, keys);
    }
  }
  yield* blockProblems(reader, window, blocks, counts);
  yield* auditProblems(reader, counts);

  for (const [kind, name] of Object.entries(KINDS) as [keyof Counts, string][]) {
    let count = 0;
    for await (const page of reader.pages(layout.under(kind), { values: false })) {
      // A flush that is under way has written some blocks of its window already.
      count += page.filter(([key]) => kind !== layout.POSTING || layout.windowIn(key) < flushed).length;
    }
    if (count !== counts[kind])
      yield `There are ${count} ${name}, where the records call for ${counts[kind]}.`;
  }
}

async function* feedProblems(
  reader: LevelReader,
  record: DocumentRecord,
  counts: Counts,
): AsyncGenerator<string> {
  const subject = 'tombstone' in record ? record.tombstone : record.receipt;
  counts[layout.FEED] += 'tombstone' in record ? 2 : 1;
  if ((await reader.get(layout.FEED + subject.id)) !== encodeEvent('arrival', subject.arrived, subject)) {
    yield `The arrival of document ${subject.id} is missing from the feed, or wrong there.`;
  }
}

/** Returns the document's keys. */
async function* documentProblems(
  reader: LevelReader,
  { position, receipt, chunks }: LiveRecord,
  counts: Counts,
): AsyncGenerator<string, string[]> {
  const { id, identity, content } = receipt;
  const [keyList, positioned, holder, reuser] = await reader.getMany([
    layout.keyListKey(position),
    layout.positionKey(position),
    layout.identityKey(identity),
    layout.reuseKey(identity, content),
  ]);
  const list = decodeKeyList(keyList);
  if (!list) yield `The key list of document ${id} is missing or damaged.`;
  if (positioned !== id) yield `Document ${id} is not at its position in the index.`;
  if (holder !== holderValue(receipt) && reuser !== id)
    yield `The identity of document ${id} is not indexed.`;
  const ranks = await reader.getMany((list?.ranks ?? []).map((rank) => layout.rankKey(rank, id)));
  if (ranks.includes(undefined)) yield `A rank of document ${id} is not indexed.`;

  counts[layout.BODY] += chunks;
  counts[layout.RANK] += ranks.length;
  for (const kind of [layout.KEY_LIST, layout.POSITION, layout.IDENTITY] as const) counts[kind]++;
  return list?.keys ?? [];
}

async function* blockProblems(
  reader: LevelReader,
  window: number,
  blocks: Blocks,
  counts: Counts,
): AsyncGenerator<string> {
  const stored = await reader.getMany([...blocks.keys()].map((key) => layout.blockKey(key, window)));
  counts[layout.POSTING] += blocks.size;
  const wrong = new Set<string>();
  [...blocks.values()].forEach((expected, index) => {
    const block = stored[index] ?? '';
    if (block === expected) return;
    for (const slot of expected + block)
      if (block.includes(slot) !== expected.includes(slot)) wrong.add(slot);
  });
  for (const slot of wrong) {
    const position = window * layout.WINDOW + slot.charCodeAt(0);
    const id = await reader.get(layout.positionKey(position));
    yield id === undefined
      ? `The index lists position ${position}, which holds no document.`
      : `The index does not list document ${id} under exactly its keys.`;
  }
}

async function* auditProblems(reader: LevelReader, counts: Counts): AsyncGenerator<string> {
  for await (const page of reader.pages(layout.under(layout.AUDIT))) {
    const wanted = decodeIntact<AuditRecord>(page, decodeAudit).flatMap((record) =>
      [...new Set(auditIndexKeys(record))].map((key) => ({ key, id: record.id })),
    );
    counts[layout.AUDIT_INDEX] += wanted.length;
    const found = await reader.getMany(wanted.map(({ key }) => key));
    const lacking = new Set(wanted.filter((_, index) => found[index] === undefined).map(({ id }) => id));
    for (const id of lacking) yield `Audit record ${id} is not wholly indexed.`;
  }
}
