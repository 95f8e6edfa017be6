import { defineRules, type Reporter, type Severity } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import type { Node } from '../../fhir/model/node.js';
import type { Release } from '../../fhir/releases/release.js';
import type { Mend } from '../../validation/tolerance.js';
import type { Content, SignatureFinding } from '../verdict.js';
import type { SignaturePolicy } from './policy.js';
import { createVerifier } from './verifier.js';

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
  'signature-left-out': {
    ...rule(
      'warning',
      'A signed document needs no mend. If it does, the signature is checked on the original, and stays with it.',
    ),
    tolerant: { mended: 'the mended form has no signature' },
  },
});

export type SignatureCheck = (content: Content, reporter: Reporter) => SignatureFinding;

const RULE_OF_STATUS = {
  invalid: signatureRules['signature-invalid'],
  unverifiable: signatureRules['signature-unverifiable'],
  intact: signatureRules['signature-signer-unknown'],
  trusted: undefined,
  unsigned: undefined,
};

/** The step of intake that verifies a document's signature. */
export function createSignatureCheck(policy: SignaturePolicy): SignatureCheck {
  const verify = createVerifier(policy);

  return (content, reporter) => {
    const { finding, otherTime, at = content.root } = verify(content);
    const { status, reason, signer, attester } = finding;

    const broken = RULE_OF_STATUS[status];
    if (broken) reporter.report(broken, at, reason);
    if (policy.require && status !== 'trusted') {
      const message = `This mailbox takes only documents from signers that it trusts. ${reason}`;
      reporter.report(signatureRules['signature-required'], at, message);
    }
    if (attester === false) {
      const message = `The signer, ${quote(signer!)}, matches none of the Composition's attesters.`;
      reporter.report(signatureRules['signature-signer-not-attester'], at, message);
    }
    if (otherTime) {
      const message = `The signature itself says that it was made at ${otherTime.toJSON()}. That time counts.`;
      reporter.report(signatureRules['signature-time'], at.get('when') ?? at, message);
    }
    return finding;
  };
}

/**
 * A signature does not hold for a mended form. This finds the signatures before any mend has changed what they name,
 * and gives the mend that removes them.
 */
export function signatureRemover(root: Node, { signature: shape }: Release): Mend {
  const signing = shape.signingResources(root);
  const targets = new Set(
    signing.flatMap((resource) => resource.all('target').filter((target) => shape.namesSignedBundle(target))),
  );
  return (bundle, { mended }) => {
    const signature =
      (bundle.is('Bundle') ? bundle.get('signature') : undefined) ?? signing[0]?.get('signature');
    if (!signature) return;
    const message =
      'The signature covers the document as it was sent. It stays with the original, and is left out of the mended form.';
    mended(signatureRules['signature-left-out'], signature, message);
    const spent = new Set<Node | undefined>([signature]);
    for (const provenance of signing) {
      provenance.keepChildren((child) => child.element!.name !== 'signature' && !targets.has(child));
      if (!provenance.get('target')) spent.add(provenance.parent);
    }
    bundle.keepChildren((child) => !spent.has(child));
  };
}
