/*
 * Rebuilds the index from the checksummed records and key lists. The entries of a document whose record or key list
 * is lost are kept: it may be a retraction, and without them what it retracts would be current again.
 */
import type { AuditRecord } from '../store.js';
import { auditIndexKeys, decodeAudit } from './audit.js';
import type { LevelDatabase, Operation } from './database.js';
import { IdentityIndex } from './identities.js';
import * as layout from './layout.js';
import {
  decodeDocument,
  decodeIntact,
  decodeKeyList,
  decodeState,
  encodeEvent,
  encodeState,
  newState,
} from './records.js';
import { addToBlocks, type Blocks, Tail } from './tail.js';
import { Writer } from './writer.js';

const ID_LENGTH = 24;

const put = (key: string, value = ''): Operation => ({ type: 'put', key, value });

/** Nothing else may use the database meanwhile. */
export async function rebuildIndex(database: LevelDatabase): Promise<void> {
  // The state may be lost, or an older one may have come to light. The records put its numbers right.
  const stored = (await database.get(layout.STATE)) ?? '';
  const [state = newState()] = decodeIntact([[layout.STATE, stored]], decodeState);
  await database.write([put(layout.STATE, encodeState(state))]);
  const writer = await Writer.load(database, new Tail(0));

  /** Gives each entry under `prefix` the value that `kept` returns for it, or removes it. */
  async function prune(prefix: string, kept: (key: string, value: string) => string | undefined) {
    for await (const page of database.pages(layout.under(prefix))) {
      await writer.write(
        page.map(([key, old]): Operation => {
          const value = kept(key, old);
          return value === undefined ? { type: 'del', key } : put(key, value);
        }),
      );
    }
  }

  await writePositions(database, writer);
  const { documents, end, withoutRecord, withoutKeys } = await surveyPositions(database, writer);
  await writer.transact((batch) => {
    batch.state.documents = documents;
    batch.state.position = Math.max(batch.state.position, end);
    // Every window that is not full is left to the tail.
    batch.put(layout.FLUSHED, String(layout.windowOf(batch.state.position)));
    return Promise.resolve();
  });

  const idsWithoutKeys = new Set(withoutKeys.values());
  await prune(layout.IDENTITY, (_, value) =>
    withoutRecord.has(value.slice(0, ID_LENGTH)) ? value : undefined,
  );
  await prune(layout.RANK, (key) => (idsWithoutKeys.has(key.slice(-ID_LENGTH)) ? '' : undefined));
  await prune(layout.POSTING, (key, block) => {
    const start = layout.windowIn(key) * layout.WINDOW;
    return [...block].filter((slot) => withoutKeys.has(start + slot.charCodeAt(0))).join('') || undefined;
  });
  await writeIdentities(database, writer);
  await writeKeys(database, writer, withoutKeys.size > 0);
  for await (const page of database.pages(layout.under(layout.AUDIT))) {
    const keys = decodeIntact<AuditRecord>(page, decodeAudit).flatMap(auditIndexKeys);
    await writer.write(keys.map((key) => put(key)));
  }
}

/** Gives each record its position and its arrival in the feed, and counts the tombstones. */
async function writePositions(database: LevelDatabase, writer: Writer): Promise<void> {
  let tombstones = 0;
  for await (const page of database.pages(layout.under(layout.DOCUMENT))) {
    await writer.transact((batch) => {
      for (const record of decodeIntact(page, decodeDocument)) {
        const subject = 'receipt' in record ? record.receipt : record.tombstone;
        batch.put(layout.FEED + subject.id, encodeEvent('arrival', subject.arrived, subject));
        if ('receipt' in record) batch.put(layout.positionKey(record.position), subject.id);
        else tombstones++;
        batch.passId(subject.id);
        batch.state.position = Math.max(batch.state.position, record.position + 1);
      }
      batch.state.tombstones = tombstones;
      return Promise.resolve();
    });
  }
}

/** Removes the positions that belong to no document, and finds the documents that cannot be indexed again. */
async function surveyPositions(database: LevelDatabase, writer: Writer) {
  const survey = {
    documents: 0,
    end: 0,
    withoutRecord: new Set<string>(),
    withoutKeys: new Map<number, string>(),
  };
  for await (const page of database.pages(layout.under(layout.POSITION))) {
    for (const [key, id] of page) {
      const position = layout.positionIn(key);
      const [value = '', arrival, keyList] = await database.getMany([
        layout.DOCUMENT + id,
        layout.FEED + id,
        layout.keyListKey(position),
      ]);
      const [record] = decodeIntact([[layout.DOCUMENT + id, value]], decodeDocument);
      const isLive = record ? 'receipt' in record && record.position === position : arrival !== undefined;
      if (!isLive || key !== layout.positionKey(position)) {
        await writer.write([{ type: 'del', key }]);
        continue;
      }
      survey.documents++;
      survey.end = position + 1;
      if (!record) survey.withoutRecord.add(id);
      if (!decodeKeyList(keyList)) survey.withoutKeys.set(position, id);
    }
  }
  return survey;
}

async function writeIdentities(database: LevelDatabase, writer: Writer): Promise<void> {
  for await (const page of database.pages(layout.under(layout.DOCUMENT))) {
    const receipts = decodeIntact(page, decodeDocument).flatMap((each) =>
      'receipt' in each ? each.receipt : [],
    );
    await writer.transact(async (batch) => {
      const identities = new IdentityIndex(database);
      await identities.load(receipts);
      for (const receipt of receipts) identities.claim(receipt, batch);
    });
  }
}

/** Writes the ranks, and the blocks of the full windows. With `merge`, slots that are on disk are kept. */
async function writeKeys(database: LevelDatabase, writer: Writer, merge: boolean): Promise<void> {
  const flushed = layout.windowOf(writer.state.position);
  for (let window = 0; window <= flushed; window++) {
    const [first, end] = [window * layout.WINDOW, (window + 1) * layout.WINDOW];
    const positions = await database.entries({ gte: layout.positionKey(first), lt: layout.positionKey(end) });
    const lists = await database.getMany(positions.map(([key]) => layout.keyListKey(layout.positionIn(key))));
    const operations: Operation[] = [];
    const blocks: Blocks = new Map();
    for (const [index, [key, id]] of positions.entries()) {
      const { keys = [], ranks = [] } = decodeKeyList(lists[index]) ?? {};
      for (const rank of ranks) operations.push(put(layout.rankKey(rank, id)));
      if (window < flushed) await addToBlocks(blocks, layout.positionIn(key), keys);
    }
    const keys = [...blocks.keys()].map((key) => layout.blockKey(key, window));
    const kept = merge ? await database.getMany(keys) : [];
    [...blocks.values()].forEach((block, at) => operations.push(put(keys[at]!, (kept[at] ?? '') + block)));
    await writer.write(operations);
  }
}
