import { escapeText } from '../formats/xml/escaping.js';

/** The description of a server, from which each release builds its CapabilityStatement. */
export interface ServerFacts {
  readonly base: string;
  readonly fhirVersion: string;
  readonly softwareVersion: string;
  readonly date: string;
  /** Whether the server takes documents. */
  readonly mailbox: boolean;
  /** Whether it answers IHE MHD's searches, and takes its requests if it takes documents. */
  readonly mhd: boolean;
  readonly documentation: string;
  readonly security: SecurityStatement;
  readonly resources: readonly ResourceFacts[];
  readonly documents: readonly { url: string; title: string }[];
  readonly systemProfiles: readonly { url: string; title: string }[];
}

/** The content of the statement's `security`. */
export interface SecurityStatement {
  readonly cors: boolean;
  readonly services: readonly ('SMART-on-FHIR' | 'OAuth' | 'Certificates')[];
  readonly description: string;
  /** SMART's endpoints by name: `token`, `authorize`. */
  readonly oauthUris?: Readonly<Record<string, string | undefined>> | undefined;
}

export interface ResourceFacts {
  readonly type: string;
  /** R4's codes for interactions, and the names of operations. */
  readonly interactions: readonly string[];
  readonly parameters: readonly ParameterFacts[];
  readonly includes: readonly string[];
  readonly revincludes: readonly string[];
  /** The profiles that resources of this type are tagged with, and can be found by. */
  readonly profiles: readonly string[];
}

export interface ParameterFacts {
  readonly name: string;
  readonly type: string;
  readonly definition?: string | undefined;
  readonly documentation?: string | undefined;
  readonly targets?: readonly string[] | undefined;
}

/** FHIR's URI for the base behaviour of a mailbox. */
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
  /** The statement marks it as less than SHALL. */
  readonly optional?: boolean | undefined;
}
