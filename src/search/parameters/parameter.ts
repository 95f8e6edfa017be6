import type { Value } from '../index-record/format.js';
import type { Subject } from '../index-record/index-record.js';
import type { Plan } from '../plan.js';

export type ParameterType = 'token' | 'string' | 'date' | 'reference' | 'uri' | 'composite' | 'special';

export const LIFECYCLE_STATES = ['current', 'superseded', 'retracted'] as const;
export type LifecycleState = (typeof LIFECYCLE_STATES)[number];

/** A search parameter as a query sees it. */
export interface Parameter {
  readonly name: string;
  readonly type: ParameterType;
  readonly documentation: string;
  readonly definition?: string | undefined;
  /** Of a reference: the types that it may point at; empty for any. */
  readonly targets?: readonly string[];
  readonly path?: string | undefined;
  values(resource: Subject): readonly Value[];
  /** The documents that may have this code or URI, where the usual keys do not say. */
  planOf?(text: string): Plan;
  /** Whether those are exactly the documents that have it. */
  readonly exact?: boolean;
  /** Its values are canonical URLs: without `|version`, a query matches any version. */
  readonly canonical?: boolean;
  /** The space of a date's keys. */
  readonly space?: string;
  /** What the store itself can answer. */
  readonly builtIn?: 'arrival' | 'document-id';
  /** For one whose value is not on the card, but follows from the document's lifecycle. */
  ofState?(state: LifecycleState): readonly Value[];
}

export type Parameters = ReadonlyMap<string, Parameter>;
