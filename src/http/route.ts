import type { ParameterFacts, ReleaseName } from '../fhir/releases/release.js';
import type { AuditDraft } from '../store/store.js';
import type { FhirRequest } from './call.js';

export type Method = 'GET' | 'POST' | 'DELETE' | 'OPTIONS';

/** What a caller must be allowed, to use a route. */
export interface Need {
  /** `read` is met by every credential: one that may only send is shown only its own documents. */
  readonly scope: 'open' | 'send' | 'read' | 'admin';
  /** The resource type that a SMART scope must cover. `:type` stands for the one in the path. */
  readonly type?: string;
  /** The SMART v2 permission on that type. With none, any valid token will do. */
  readonly permission?: 'c' | 'r' | 's' | 'd';
}

/** R4's codes for interactions, with the operations and DSTU1's own routes. */
export type Interaction =
  | 'mailbox'
  | 'create'
  | 'read'
  | 'vread'
  | 'delete'
  | 'search-type'
  | 'history-instance'
  | 'history-type'
  | 'validate'
  | 'document'
  | 'tags'
  | 'archive'
  | 'capabilities';

/** A route as data. The router, the guard and the statement are all made from these. */
export interface RouteFacts {
  /** A GET route answers HEAD too. */
  readonly method: Method;
  /** Under each release's base, and at the root: `/Bundle/:id`. */
  readonly path: string;
  readonly releases: readonly ReleaseName[];
  readonly need: Need;
  /** How a success is recorded. A refused intake is a `refusal`. */
  readonly audit: AuditDraft['action'] | undefined;
  readonly interaction: Interaction;
}

export interface Route extends RouteFacts {
  /**
   * What `:type` may be: by default a type that has no routes of its own and is held in documents.
   * `any` is every resource type, and `Document`.
   */
  readonly types?: 'any';
  /** Whether the path is foreign to the earliest release, although it is served there too. */
  readonly modern?: boolean;
  /** For the statement, of a search that is not the mailbox's. */
  searchParameters?(release: ReleaseName): readonly ParameterFacts[];
  handle(call: FhirRequest): Promise<void> | void;
}
