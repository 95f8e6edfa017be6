import { escapeText } from '../formats/xml/escaping.js';
import type { ServerFacts } from './release.js';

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
