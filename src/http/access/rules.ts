import { defineRules } from '../../fhir/issues/rule.js';

const fixed = { severity: 'error', stage: 'base', locked: true } as const;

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
