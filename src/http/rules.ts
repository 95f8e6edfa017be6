import { defineRules } from '../fhir/issues/rule.js';

const fixed = { severity: 'error', stage: 'base', locked: true } as const;

/** What a request can be refused for, whatever its body says. */
export const httpRules = defineRules({
  'route-unknown': {
    ...fixed,
    code: 'not-supported',
    summary: 'The path is one that the statement of its release lists (404).',
  },
  'method-not-allowed': {
    ...fixed,
    code: 'not-supported',
    summary: 'The method is one that the path takes; a read-only server takes none that writes (405).',
  },
  'resource-unknown': {
    ...fixed,
    code: 'not-found',
    summary: 'The id names something that this mailbox holds and that the caller may see (404).',
  },
  'resource-erased': {
    ...fixed,
    code: 'deleted',
    summary: 'The id does not name a document that has been erased (410).',
  },
  'request-parameter': {
    ...fixed,
    code: 'invalid',
    summary: 'Each URL parameter is one that the route takes, with a value that it can read (400).',
  },
  'request-header': {
    ...fixed,
    code: 'invalid',
    summary: 'A Category or Host header is well formed (400).',
  },
  'request-body': {
    ...fixed,
    code: 'structure',
    summary: 'The body arrives whole, and holds what the route needs (400).',
  },
  'request-release': {
    ...fixed,
    code: 'not-supported',
    summary: "A media type's fhirVersion is one that this base serves (415, or 406 in Accept).",
  },
  'media-type': {
    ...fixed,
    code: 'not-supported',
    summary: 'The body is JSON or XML, plain or in gzip (415).',
  },
  'not-acceptable': {
    ...fixed,
    code: 'not-supported',
    summary: '_format or Accept allows JSON or XML (406).',
  },
  'precondition-failed': {
    ...fixed,
    code: 'conflict',
    summary: 'If-Match names the current version (412).',
  },
  'server-unavailable': {
    ...fixed,
    code: 'transient',
    summary: 'The server is busy, or its store or terminology server is down: send again later (503).',
  },
  'server-fault': {
    ...fixed,
    code: 'exception',
    summary: 'The server failed through no fault of the request (500).',
  },
  'search-parameter-unknown': {
    ...fixed,
    code: 'not-supported',
    summary: 'Each search parameter is known (400; a warning under Prefer: handling=lenient).',
  },
  'search-unsupported': {
    ...fixed,
    code: 'not-supported',
    summary: 'Each modifier, prefix and chain of a search is one that its parameter takes (400).',
  },
  'search-value': {
    ...fixed,
    code: 'value',
    summary: "Each value of a search can be read as its parameter's type (400).",
  },
  'search-too-costly': {
    ...fixed,
    code: 'too-costly',
    summary: 'A search stays within the limits on its size (400).',
  },
  'search-incomplete': {
    ...fixed,
    severity: 'warning',
    code: 'incomplete',
    summary:
      'Says that a result may lack matches while indexes are rebuilt, that includes were cut short, or that several senders may mean different people by a subject.',
  },
  'search-other-release': {
    ...fixed,
    severity: 'warning',
    code: 'informational',
    summary: 'Says that a search which named no release found nothing, but has matches in another release.',
  },
  'document-repeated': {
    ...fixed,
    severity: 'information',
    code: 'informational',
    summary: 'Says that the mailbox had the document already, and stored nothing.',
  },
  'request-done': {
    ...fixed,
    severity: 'information',
    code: 'informational',
    summary: 'Says what was done.',
  },
});

/** What a request can be refused for on account of who sends it, or how. */
export const accessRules = defineRules({
  'credential-missing': {
    ...fixed,
    code: 'login',
    summary: 'The request brings a credential, where the mailbox asks for one (401).',
  },
  'credential-invalid': {
    ...fixed,
    code: 'login',
    summary: 'The token is a key in force, or an unexpired JWT from the issuer for this audience (401).',
  },
  'scope-insufficient': {
    ...fixed,
    code: 'forbidden',
    summary: "The credential's scope allows the request (403).",
  },
  'request-foreign': {
    ...fixed,
    code: 'forbidden',
    summary: "A request that proves nothing of its sender is not another site's, or another machine's (403).",
  },
  'limit-rate': {
    ...fixed,
    code: 'throttled',
    summary: 'A sender stays within the rate that the operator has set (429).',
  },
  'limit-slow-sender': {
    ...fixed,
    code: 'timeout',
    summary: 'A request arrives without long pauses, and within the time allowed (408).',
  },
  'limit-bytes-in-flight': {
    ...fixed,
    code: 'throttled',
    summary: 'The bodies that the server holds at once fit in the memory set aside for them (503).',
  },
});
