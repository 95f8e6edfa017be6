import { getOrInsert } from '../../fhir/maps.js';
import { localId, urlHashIn } from '../local-id.js';
import {
  type Head,
  LINE_BREAK,
  type Link,
  type Row,
  type RowMeta,
  type TokenValue,
  type Values,
} from './format.js';
import { type DocumentOrder, orderOf } from './order.js';
import { type Owner, partyFrom } from './party.js';

interface Arrived {
  readonly id: string;
  readonly sender: string;
  readonly arrived: number;
}

/** One resource in an index record, as a search tests it. A document is tested as its Composition's row. */
export interface IndexedResource {
  readonly record: IndexRecord;
  readonly row: number;
  readonly type: string;
  /** Empty for a contained resource. */
  readonly id: string;
  readonly url: string;
  readonly values: Values;
  readonly meta: RowMeta;
  readonly owner: Owner;
}

const NO_META: RowMeta = {};

/** Reads an index record (see ./format.ts), parsing each line when it is first needed. */
export class IndexRecord<Receipt extends Arrived = Arrived> {
  readonly head: Head;
  private readonly starts: number[];
  private readonly subjects = new Map<number, IndexedResource>();
  private readonly hashes = new Map<string | undefined, Map<string, number[]>>();
  private knownOrder: DocumentOrder | undefined;

  constructor(
    readonly receipt: Receipt,
    private readonly text: string,
  ) {
    const end = text.indexOf(LINE_BREAK);
    this.head = JSON.parse(text.slice(1, end)) as Head;
    this.starts = [end + LINE_BREAK.length];
    if (this.head.version === 1) this.head = headOfVersion1(this.head, (row) => this.parse(row));
  }

  /** A document whose retraction notice has been erased takes the notice's place in the order, and so its effect. */
  get order(): DocumentOrder {
    const { written, notice } = this.head.lineage;
    const { id, arrived } = this.receipt;
    return (this.knownOrder ??= orderOf(notice?.written ?? written, {
      id,
      arrived: notice?.arrived ?? arrived,
    }));
  }

  /** Row 0 of a file stands for it in a search for DocumentReferences, and is no resource. */
  get isFile(): boolean {
    return this.head.contentType !== undefined;
  }

  /** In UTF-16 units. */
  get size(): number {
    return this.text.length;
  }

  /** Where a row starts in the text; -1 past the last. The text is searched only as far as is asked. */
  private startOf(row: number): number {
    const starts = this.starts;
    while (starts.length <= row && starts.at(-1) !== -1) {
      const end = this.text.indexOf('\n', starts.at(-1));
      starts.push(end < 0 ? -1 : end + 1);
    }
    return starts[row] ?? -1;
  }

  private parse(row: number): Row {
    const next = this.startOf(row + 1);
    return JSON.parse(this.text.slice(this.startOf(row), next < 0 ? -1 : next - LINE_BREAK.length)) as Row;
  }

  at(row: number): IndexedResource {
    let resource = this.subjects.get(row);
    if (!resource) {
      const [type, urlHash, url, values, meta = NO_META] = this.parse(row);
      const id = urlHash && localId(row, url, urlHash, this.head.scopes);
      const owner = meta.owner ?? this.head.lineage.subjects;
      resource = { record: this, row, type, id, url, values, meta, owner };
      this.subjects.set(row, resource);
    }
    return resource;
  }

  /** The numbers of the rows of one type, or of all; contained resources and older versions included. */
  rowsOf(type: string | undefined): number[] {
    const start = type === undefined ? '[' : `["${type}",`;
    const found: number[] = [];
    for (let row = Number(this.isFile), at; (at = this.startOf(row)) >= 0; row++) {
      if (this.text.startsWith(start, at)) found.push(row);
    }
    return found;
  }

  /** The entries with the URL that a local id is made from, whatever scope they have. */
  entriesAt(type: string | undefined, id: string): IndexedResource[] {
    return (this.byHash(type).get(urlHashIn(id)) ?? []).map((row) => this.at(row));
  }

  /** The versions of one resource that the document holds, the latest first. */
  versionsOf(type: string, id: string): IndexedResource[] {
    return this.entriesAt(type, id)
      .filter((resource) => resource.id === id)
      .sort((a, b) => (a.meta.older ?? 0) - (b.meta.older ?? 0) || b.row - a.row);
  }

  private byHash(type: string | undefined): Map<string, number[]> {
    let byHash = this.hashes.get(type);
    if (byHash) return byHash;
    this.hashes.set(type, (byHash = new Map<string, number[]>()));
    for (const row of this.rowsOf(type)) {
      const hash = urlHashIn(this.text.slice(this.text.indexOf('","', this.startOf(row)) + 3));
      getOrInsert(byHash, hash, () => []).push(row);
    }
    return byHash;
  }
}

/** A custom parameter may be named `constructor`. */
export function valuesIn(values: Values, name: string): NonNullable<Values[string]> {
  return Object.hasOwn(values, name) ? values[name]! : [];
}

interface Lineage1 {
  /** Ten digits each for the date and the timestamp, then one for the standing. */
  rank: string;
  series: string[];
  names: string[];
  replaces: string[];
}

/**
 * Converts the head of a version 1 record. Such records are derived again when a store is opened, but one stays while
 * its original is damaged, and an older server on a shared store goes on writing them.
 */
function headOfVersion1(head: Head, rowAt: (row: number) => Row): Head {
  const { rank, series, names, replaces } = head.lineage as unknown as Lineage1;
  const subjects = ((rowAt(0)[3].subject ?? []) as Link[]).flatMap((link) => {
    const row = typeof link === 'number' ? link : link[0];
    if (row < 0) return [];
    const { identifier = [], family = [] } = rowAt(row)[3];
    const identifiers = (identifier as TokenValue[]).map(([value, system]): [string, string] => [
      system,
      value,
    ]);
    return partyFrom(identifiers, { families: family as string[], born: head.summary.patient?.birthDate });
  });
  const date = head.summary.date ?? '';
  return {
    ...head,
    hasWebUrls: true,
    lineage: {
      written: { date, timestamp: '', standing: Number(rank[20]), replaces: replaces.length > 0 },
      ...{ subjects, others: [], series, rivals: series, names, ownNames: [], inError: [] },
      relations: replaces.map((name) => ({ code: 'replaces', path: '', names: [name] })),
    },
  };
}
