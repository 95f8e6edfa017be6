import type { AuditRecord } from '../store.js';
import { auditIndexKeys, decodeAudit } from './audit.js';
import { holderValue } from './identities.js';
import * as layout from './layout.js';
import type { Reader } from './reader.js';
import {
  decodeDocument,
  decodeKeyList,
  type DocumentRecord,
  encodeEvent,
  type LiveRecord,
  readable,
} from './records.js';
import { type Blocks, post } from './tail.js';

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

/** How many entries of each kind the records call for. Any more than that belong to nothing. */
type Tally = Record<keyof typeof KINDS, number>;

/** Works out every index entry again from the records, a window at a time, and compares. */
export async function* indexProblems(reader: Reader): AsyncGenerator<string> {
  const tally = Object.fromEntries(Object.keys(KINDS).map((kind) => [kind, 0])) as Tally;
  const folded = Number((await reader.get(layout.FOLDED)) ?? 0);
  let window = 0;
  let blocks: Blocks = new Map();

  for await (const page of reader.pages(layout.under(layout.DOCUMENT))) {
    for (const record of readable(page, decodeDocument)) {
      if (layout.windowOf(record.position) !== window) {
        yield* blockProblems(reader, window, blocks, tally);
        window = layout.windowOf(record.position);
        blocks = new Map();
      }
      yield* feedProblems(reader, record, tally);
      if ('tombstone' in record) continue;
      const keys = yield* documentProblems(reader, record, tally);
      if (window < folded) await post(blocks, record.position, keys);
    }
  }
  yield* blockProblems(reader, window, blocks, tally);
  yield* auditProblems(reader, tally);

  for (const [kind, name] of Object.entries(KINDS) as [keyof Tally, string][]) {
    let count = 0;
    for await (const page of reader.pages(layout.under(kind), { values: false })) {
      // A fold that is under way has written some blocks of its window already.
      count += page.filter(([key]) => kind !== layout.POSTING || layout.windowIn(key) < folded).length;
    }
    if (count !== tally[kind]) yield `There are ${count} ${name}, where the records call for ${tally[kind]}.`;
  }
}

async function* feedProblems(reader: Reader, record: DocumentRecord, tally: Tally): AsyncGenerator<string> {
  const subject = 'tombstone' in record ? record.tombstone : record.receipt;
  tally[layout.FEED] += 'tombstone' in record ? 2 : 1;
  if ((await reader.get(layout.FEED + subject.id)) !== encodeEvent('arrival', subject.arrived, subject)) {
    yield `The arrival of document ${subject.id} is missing from the feed, or wrong there.`;
  }
}

/** Returns the document's keys. */
async function* documentProblems(
  reader: Reader,
  { position, receipt, chunks }: LiveRecord,
  tally: Tally,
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

  tally[layout.BODY] += chunks;
  tally[layout.RANK] += ranks.length;
  for (const kind of [layout.KEY_LIST, layout.POSITION, layout.IDENTITY] as const) tally[kind]++;
  return list?.keys ?? [];
}

async function* blockProblems(
  reader: Reader,
  window: number,
  blocks: Blocks,
  tally: Tally,
): AsyncGenerator<string> {
  const stored = await reader.getMany([...blocks.keys()].map((key) => layout.blockKey(key, window)));
  tally[layout.POSTING] += blocks.size;
  const wrong = new Set<string>();
  [...blocks.values()].forEach((expected, index) => {
    const block = stored[index] ?? '';
    if (block === expected) return;
    for (const mark of expected + block)
      if (block.includes(mark) !== expected.includes(mark)) wrong.add(mark);
  });
  for (const mark of wrong) {
    const position = window * layout.WINDOW + mark.charCodeAt(0);
    const id = await reader.get(layout.positionKey(position));
    yield id === undefined
      ? `The index lists position ${position}, which holds no document.`
      : `The index does not list document ${id} under exactly its keys.`;
  }
}

async function* auditProblems(reader: Reader, tally: Tally): AsyncGenerator<string> {
  for await (const page of reader.pages(layout.under(layout.AUDIT))) {
    const wanted = readable<AuditRecord>(page, decodeAudit).flatMap((record) =>
      [...new Set(auditIndexKeys(record))].map((key) => ({ key, id: record.id })),
    );
    tally[layout.AUDIT_INDEX] += wanted.length;
    const found = await reader.getMany(wanted.map(({ key }) => key));
    const lacking = new Set(wanted.filter((_, index) => found[index] === undefined).map(({ id }) => id));
    for (const id of lacking) yield `Audit record ${id} is not wholly indexed.`;
  }
}
