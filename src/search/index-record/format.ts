/*
 * An index record holds the search values of one document, as a JSON array with one item a line, so that a reader
 * parses only the lines it needs of 50,000 entries. The head comes first, then a row for each entry in order, then
 * one for each contained resource that a value links to. The property names here are stored.
 */
import type { Flag } from '../../document/flags.js';
import type { SignatureFinding } from '../../document/verdict.js';
import type { Span } from '../dates.js';
import type { Scopes } from '../local-id.js';
import type { Admission, ErasedNotice, ErasedWithdrawal } from '../own-tags.js';
import type { Written } from './order.js';
import type { Identifier, Owner, Party } from './party.js';

/** Part of the index version: raising it has every document derived again. Older records must stay readable. */
export const INDEX_RECORD_VERSION = 3;

/** An empty code stands for text alone; an empty system, for none. */
export type TokenValue = readonly [code: string, system: string, text?: string];

/** A row's number; or in full, with -1 for a target outside the document. */
export type Link = number | FullLink;
export type FullLink = readonly [row: number, url: string, type: string, identifier?: TokenValue];

/** A section's codes, and the distinct words of its narrative. */
export type SectionText = { readonly codes: readonly TokenValue[]; readonly words: string };

/** A number or a quantity: its bounds as decimal text, '' where it has none, and the rest that a search compares. */
export type AmountValue = readonly [low: string, high: string, ...details: string[]];

/** The values of each component of a composite parameter, all from one element. */
export type CompositeValue = readonly (readonly Value[])[];

export type Value = TokenValue | AmountValue | CompositeValue | Span | Link | SectionText | string;

/** The keys are the names of parameters. */
export type Values = Record<string, readonly Value[] | undefined>;

export type IndexedProfile = readonly [url: string, version: string, claimed: 0 | 1, verified: 0 | 1];

export interface IndexedMeta {
  profiles?: readonly IndexedProfile[];
  tags?: readonly TokenValue[];
  security?: readonly TokenValue[];
}

/** The facts that decide whether an entry withdraws others, or is withdrawn. */
export interface ResultMeta {
  inError?: 1;
  /** Its status says that it has been changed. */
  revised?: 1;
  /** A result that does not say when it was issued takes what it lacks of these, and `revised`, from its report. */
  issued?: string;
  effective?: string;
  identifiers?: Identifier[];
  codes?: string[];
  /** A report's results, as rows. */
  results?: number[];
}

/** An Observation or a component that its sender has flagged as other than normal. */
export interface FlaggedResult {
  flag: Flag;
  test: string;
  /** With its unit. */
  value?: string | undefined;
  /** Its status, unless that is final. */
  status?: string | undefined;
  /** Why it does not stand: it is cancelled or entered in error, or all that lists it is. */
  voided?: string | undefined;
  /** Whom it is about, unless that is surely the document's one subject. */
  about?: string | undefined;
  /** It has a modifier, such as an extension, which may change what it means. */
  modified?: true | undefined;
}

export interface RowMeta extends IndexedMeta, ResultMeta {
  /** The flagged results of the entry, and of the resources that it contains. */
  flags?: FlaggedResult[];
  /** It is a SubmissionSet, which stays current whatever becomes of its documents. */
  isSet?: 1;
  /** The document also holds a later version of this resource. */
  older?: 1;
  /** Whose data the entry is, if not that of the document's subjects. */
  owner?: Owner;
}

/** A contained resource has no hash and no URL. */
export type Row = readonly [type: string, urlHash: string, url: string, values: Values, meta?: RowMeta];

/** A document that this one names in `relatesTo`. */
export interface Relation {
  code: 'replaces' | 'appends';
  path: string;
  names: string[];
  /** The id that the target has here, if it is named by that. */
  address?: string;
  /** Set if an envelope states it, and so it reaches only what is surely the same person's: by a `reference`, or by an identifier. */
  sentAs?: 'reference' | 'identifier';
}

export type Person = Pick<NonNullable<Summary['patient']>, 'name' | 'otherNames' | 'gender' | 'birthOrder'>;

export interface StatedSubject {
  party: Party;
  person: Person;
  /** A display that is no name, but has a number or is all that is said. */
  label?: string | undefined;
  /** Its addresses and identifiers. */
  keys: Identifier[];
}

/** The facts that decide a document's lifecycle. Series and names are hashes, each within one sender. */
export interface Lineage {
  written: Written;
  subjects: Owner;
  /** The patients of entries, where they are not among the subjects. */
  others: Owner;
  /** Whom each of its envelopes names, the served one first (./subjects.ts), and the patients in a CDA header. */
  stated?: StatedSubject[];
  header?: Owner | undefined;
  /** The name that follows from its `masterIdentifier`. */
  uniqueName?: string | undefined;
  /** The series in which this document may supersede others. */
  series: string[];
  /** The series in which it may be superseded. The two differ where a URL stands in for an identifier. */
  rivals: string[];
  /** The names by which another document may refer to this one. */
  names: string[];
  /** The names that cannot also mean another patient's document. */
  ownNames: string[];
  relations: Relation[];
  /** Its entries that are entered in error, as rows. */
  inError: number[];
  /** These two are copied from the annotations. */
  notice?: ErasedNotice;
  withdrawn?: ErasedWithdrawal[];
}

export interface Summary {
  title?: string | undefined;
  kind?: string | undefined;
  date?: string | undefined;
  status?: string | undefined;
  patient?:
    | {
        name?: string;
        birthDate?: string;
        gender?: string;
        identifier?: string;
        modifiers?: string[];
        /** Further names that have a given name. */
        otherNames?: string[];
        birthOrder?: string;
      }
    | undefined;
}

/** The statuses of reports and results that a reader should know of, each once, the reports' first. */
export type Statuses = [of: 'report' | 'result', status: string][];

export interface Head extends IndexedMeta {
  version: number;
  scopes: Scopes;
  /** Whether an entry has an http(s) URL, which any of the sender's other documents may have too. */
  hasWebUrls: boolean;
  lineage: Lineage;
  summary: Summary;
  /** Absent before version 3, so an older record does not say whether anything is flagged. */
  results?: {
    /** The rows that have `flags`. */
    flagged: number[];
    statuses: Statuses;
  };
  /** The words for the inbox's search box, folded and separated by spaces. */
  words: string;
  /** The local ids of the Patients. */
  patients: string[];
  signature: SignatureFinding;
  /** Absent for a document that conforms, and came in the usual way. */
  admission?: Admission;
  /** Set if the document is a file. */
  contentType?: string | undefined;
  /** The values of Bundle and DocumentReference parameters that the Composition's row does not hold. */
  values: Values;
}

/** The name under which the head holds a parameter's values in the sender's own DocumentReference. */
export const sentName = (parameter: string): string => `+${parameter}`;

export const LINE_BREAK = ',\n';

export function writeIndexRecord(head: Head, rows: readonly Row[]): string {
  let text = `[${JSON.stringify(head)}`;
  for (const row of rows) text += LINE_BREAK + JSON.stringify(row);
  return `${text}]`;
}
