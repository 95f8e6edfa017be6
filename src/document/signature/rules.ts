import { defineRules, type Severity } from '../../fhir/issues/rule.js';

const rule = (severity: Severity, summary: string) =>
  ({ severity, stage: 'document', code: 'security', summary }) as const;

export const signatureRules = defineRules({
  'signature-invalid': rule(
    'error',
    'A signature holds, is made over this document and uses a safe algorithm.',
  ),
  'signature-required': rule('error', 'With --require-signature, a document has a trusted signature.'),
  'signature-unverifiable': rule(
    'warning',
    'A signature is a JWS or an XML-DSig whose key is at hand, and leaves nothing of the content out.',
  ),
  'signature-signer-unknown': rule('information', 'The key of a signature leads to one that --trust names.'),
  'signature-signer-not-attester': rule('information', "The signer is one of the Composition's attesters."),
  'signature-time': rule('warning', 'Signature.when is the time that the signature itself states.'),
});
