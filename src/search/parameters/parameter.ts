import type { Value } from '../index-record/format.js';
import type { IndexedResource } from '../index-record/index-record.js';
import type { Plan } from '../plan.js';

export type ParameterType =
  'token' | 'string' | 'date' | 'reference' | 'uri' | 'number' | 'quantity' | 'composite' | 'special';

export const LIFECYCLE_STATES = ['current', 'superseded', 'retracted'] as const;
export type LifecycleState = (typeof LIFECYCLE_STATES)[number];

export interface Parameter {
  readonly name: string;
  readonly type: ParameterType;
  readonly documentation: string;
  readonly definition?: string | undefined;
  /** The types that a reference may point at; empty for any. */
  readonly targets?: readonly string[];
  readonly path?: string | undefined;
  /** Its strings are people's names, which are also found by their later words. */
  readonly isName?: boolean;
  /** The types of a composite's parts. R5's `section-code-text` has none, and a rule of its own. */
  readonly components?: readonly ParameterType[] | undefined;
  /** It is one of HL7's, and not built in or the operator's. */
  readonly isStandard?: boolean;
  values(resource: IndexedResource): readonly Value[];
  /** Plans for the documents that may have this code or URI, where the usual terms do not apply. */
  planOf?(text: string): Plan;
  /** Whether that plan finds no other documents. */
  readonly exact?: boolean;
  /** Its values are canonical URLs: without `|version`, a query matches any version. */
  readonly canonical?: boolean;
  /** The prefix of a date's terms. */
  readonly space?: string;
  /** Set where the store can answer by its id order alone. */
  readonly builtIn?: 'arrival' | 'document-id';
  /** Set where the value is not in the index record, but follows from the document's lifecycle. */
  ofState?(state: LifecycleState): readonly Value[];
}

export type Parameters = ReadonlyMap<string, Parameter>;
