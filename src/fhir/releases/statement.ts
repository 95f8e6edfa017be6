import { escapeText } from '../formats/xml/escaping.js';

/** All that a statement says of a server, in no release's shape. */
export interface ServerFacts {
  readonly base: string;
  readonly fhirVersion: string;
  readonly softwareVersion: string;
  readonly date: string;
  /** Whether it takes documents. */
  readonly mailbox: boolean;
  readonly documentation: string;
  readonly security: SecurityStatement;
  readonly resources: readonly ResourceFacts[];
  readonly documents: readonly { url: string; title: string }[];
  readonly systemProfiles: readonly { url: string; title: string }[];
}

/** What the statement's `security` says. */
export interface SecurityStatement {
  readonly cors: boolean;
  readonly services: readonly ('SMART-on-FHIR' | 'OAuth' | 'Certificates')[];
  readonly description: string;
  /** SMART's endpoints by name: `token`, `authorize`. */
  readonly oauthUris?: Readonly<Record<string, string | undefined>> | undefined;
}

export interface ResourceFacts {
  readonly type: string;
  /** R4's codes for interactions, and `validate` and `document`. */
  readonly interactions: readonly string[];
  readonly parameters: readonly ParameterFacts[];
  readonly includes: readonly string[];
  /** Those that resources of this type are tagged with, and can be found by. */
  readonly profiles: readonly string[];
}

export interface ParameterFacts {
  readonly name: string;
  readonly type: string;
  readonly definition?: string | undefined;
  readonly documentation?: string | undefined;
  readonly targets?: readonly string[] | undefined;
}

/** Names the base behaviour of a mailbox. */
export const MAILBOX_URI = 'http://hl7.org/fhir/documents/mailbox';

export function narrativeOf({ documentation }: ServerFacts): object {
  const div = `<div xmlns="http://www.w3.org/1999/xhtml"><p>${escapeText(documentation)}</p></div>`;
  return { status: 'generated', div };
}

/** One thing that a statement requires or offers. */
export interface Capability {
  readonly kind:
    'format' | 'mailbox' | 'document' | 'profile' | 'resource' | 'operation' | 'parameter' | 'include';
  /** The resource type, unless it is said of the whole system. */
  readonly type?: string | undefined;
  readonly name: string;
  /** `client` or `server` for what is under `rest`; `producer` or `consumer` for a document. */
  readonly mode?: string | undefined;
  /** Marked as less than SHALL. */
  readonly optional?: boolean | undefined;
}
