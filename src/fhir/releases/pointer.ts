/* A pointer is the DocumentReference that stands for a document. */
import type { Node } from '../model/node.js';
import type { Tag } from './bundle.js';
import { dstu1Pointer } from './dstu1/pointer.js';
import { r4Pointer, r5Pointer } from './modern/pointer.js';
import type { Release } from './release.js';

/** What a pointer says of its document, whatever a release calls it. */
export type PointerFact =
  | 'identifier'
  | 'status'
  | 'docStatus'
  | 'type'
  | 'category'
  | 'subject'
  | 'patient'
  | 'author'
  | 'custodian'
  | 'authenticator'
  | 'date'
  | 'arrived'
  | 'description'
  | 'security'
  | 'format'
  | 'language'
  | 'encounter'
  | 'event'
  | 'period'
  | 'facility'
  | 'setting'
  | 'related';

export interface PointerSource {
  readonly composition: Node;
  /** The elements that give a fact. */
  select(fact: PointerFact): Node[];
  /** The same, as references to local ids that this element of DocumentReference may hold. */
  refer(fact: PointerFact, element?: string): object[];
  readonly identifier: { system: string | undefined; value: string } | undefined;
  readonly relations: readonly { code: string; identifier: object }[];
  readonly status: string;
  /** The Composition's date, and the document's arrival, as instants. */
  readonly date: string | undefined;
  readonly arrived: string;
  readonly security: readonly Tag[];
  /** The verified profiles, the most telling first. */
  readonly formats: readonly string[];
  readonly original: { contentType: string; url: string; size: number; sha1: Buffer };
}

export interface PointerAspect {
  /** The search parameters, each with the fact that it searches. */
  readonly parameters: Readonly<Record<string, PointerFact>>;
  /** FHIRPath from the Composition to the facts that are taken from it. */
  readonly expressions: Readonly<Partial<Record<PointerFact, string>>>;
  readonly statuses: { readonly current: string; readonly superseded: string; readonly retracted: string };
  /** The element of Binary that holds its bytes. */
  readonly binaryData: string;
  /** As `fromPlain` takes it, without id and meta. */
  build(source: PointerSource): object;
}

export function pointerOf(release: Release): PointerAspect {
  if (release.name === 'dstu1') return dstu1Pointer;
  return release.name === 'r5' ? r5Pointer : r4Pointer;
}
