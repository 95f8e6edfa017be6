import { localId, urlHashIn } from '../local-id.js';
import { type Head, LINE_BREAK, type Row, type RowMarks, type Values } from './format.js';

export interface Arrived {
  readonly id: string;
  readonly sender: string;
  readonly arrived: number;
}

/** A resource on a card: what a search tests. A document is tested as its Composition's row. */
export interface Subject {
  readonly card: Card;
  readonly row: number;
  readonly type: string;
  /** Empty for a contained resource. */
  readonly id: string;
  readonly url: string;
  readonly values: Values;
  readonly marks: RowMarks;
}

const NO_MARKS: RowMarks = {};

/** Reads a card, parsing each line when it is first needed. */
export class Card<Receipt extends Arrived = Arrived> {
  readonly receipt: Receipt;
  readonly head: Head;
  readonly #text: string;
  #lines: string[] | undefined;
  readonly #subjects = new Map<number, Subject>();
  readonly #hashes = new Map<string, Map<string, number[]>>();

  constructor(receipt: Receipt, text: string) {
    this.receipt = receipt;
    this.#text = text;
    this.head = JSON.parse(text.slice(1, text.indexOf(LINE_BREAK))) as Head;
  }

  /** In UTF-16 units. */
  get size(): number {
    return this.#text.length;
  }

  get #rows(): string[] {
    const text = this.#text;
    return (this.#lines ??= text.slice(text.indexOf(LINE_BREAK) + LINE_BREAK.length, -1).split(LINE_BREAK));
  }

  at(row: number): Subject {
    let subject = this.#subjects.get(row);
    if (!subject) {
      const [type, urlHash, url, values, marks = NO_MARKS] = JSON.parse(this.#rows[row]!) as Row;
      const id = urlHash && localId(url, urlHash, this.head.scopes);
      subject = { card: this, row, type, id, url, values, marks };
      this.#subjects.set(row, subject);
    }
    return subject;
  }

  /** The numbers of the rows of one type, or of all; contained resources and older versions included. */
  rowsOf(type: string | undefined): number[] {
    const start = type === undefined ? '[' : `["${type}",`;
    const found: number[] = [];
    const rows = this.#rows;
    for (let row = 0; row < rows.length; row++) if (rows[row]!.startsWith(start)) found.push(row);
    return found;
  }

  /** The versions of one resource that the document holds, the latest first. */
  versionsOf(type: string, id: string): Subject[] {
    return (this.#byHash(type).get(urlHashIn(id)) ?? [])
      .map((row) => this.at(row))
      .filter((subject) => subject.id === id)
      .sort((a, b) => (a.marks.older ?? 0) - (b.marks.older ?? 0) || b.row - a.row);
  }

  #byHash(type: string): Map<string, number[]> {
    let byHash = this.#hashes.get(type);
    if (byHash) return byHash;
    this.#hashes.set(type, (byHash = new Map<string, number[]>()));
    const hashAt = `["${type}","`.length;
    for (const row of this.rowsOf(type)) {
      const hash = urlHashIn(this.#rows[row]!.slice(hashAt));
      if (!byHash.get(hash)?.push(row)) byHash.set(hash, [row]);
    }
    return byHash;
  }
}

/** A parameter's name comes from an operator, and may be `constructor`. */
export function valuesIn(values: Values, name: string): NonNullable<Values[string]> {
  return Object.hasOwn(values, name) ? values[name]! : [];
}
