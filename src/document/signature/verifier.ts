import { quote } from '../../fhir/issues/quote.js';
import type { Node } from '../../fhir/model/node.js';
import { shapeOf } from '../../fhir/releases/bundle.js';
import { type CarriedSignature, signatureShapeOf } from '../../fhir/releases/signature.js';
import { holdsHtmlText } from '../../validation/narrative/scan.js';
import type { Content, SignatureFinding } from '../verdict.js';
import { isWeak, XMLDSIG } from './algorithms.js';
import { attesterFor, attestersOf, claimsAttester } from './attester.js';
import { invalid, SignatureFault } from './fault.js';
import { prove, proveEnveloped } from './kinds.js';
import type { SignaturePolicy } from './policy.js';
import { type Case, type Proof, readTime } from './proof.js';
import { anchorsOf, nameOf } from './trust/anchors.js';
import { type Standing, standingOf } from './trust/chain.js';

export interface Verification {
  readonly finding: SignatureFinding;
  /** The time that the signature states, where the bundle states another beside it. */
  readonly otherTime?: Date | undefined;
}

/** A signature that came in a file of its own, and the bytes of the file that it is said to sign. */
export interface Detached {
  readonly signature: Buffer;
  readonly bytes: Buffer;
}

export type Verifier = (content: Content, detached?: Detached) => Verification;

const UNSIGNED: Verification = { finding: { status: 'unsigned', reason: 'The document has no signature.' } };
const HIDDEN_TEXT = 'A narrative has a comment that HTML would show as text.';
const CLOCK_SKEW_MS = 5 * 60_000;

export function createVerifier({ trust, allowSha1 }: SignaturePolicy): Verifier {
  const anchors = anchorsOf(trust);

  return (content, detached) => {
    const { root, release, format, text } = content;
    const shape = signatureShapeOf(release);
    const inXml = shape.enveloped && format === 'xml';
    const node = root.get('signature');
    const carried = detached ? { data: detached.signature } : node && shape.read(node);
    if (!carried && !(inXml && text.includes(XMLDSIG) && shapeOf(release).kind(root) === 'document')) {
      return UNSIGNED;
    }

    const bundle = { root, release, format, text };
    const against: Case = { bundle, targetFormat: carried?.targetFormat, anchors, allowSha1 };
    const kind = inXml ? 'enveloped' : shape.enveloped ? 'converted' : 'element';
    try {
      if (!carried)
        return proveEnveloped(against).map((proof) => judge(proof, {}, content, against))[0] ?? UNSIGNED;
      const proofs = prove(
        carried.data,
        detached ? { kind: 'detached', bytes: detached.bytes } : { kind },
        against,
      );
      const all = proofs.map((proof) => judge(proof, carried, content, against));
      return all.find(({ finding }) => finding.status === 'trusted') ?? all[0] ?? UNSIGNED;
    } catch (error) {
      if (!(error instanceof SignatureFault)) throw error;
      return { finding: { status: error.status, reason: error.message } };
    }
  };
}

/** Who stands behind a signature that holds. */
function judge(
  proof: Proof,
  beside: Partial<CarriedSignature>,
  content: Content,
  against: Case,
): Verification {
  if (isWeak(proof.signer.key)) {
    const reason = "The signature's RSA key is shorter than 2048 bits, so it proves nothing.";
    return { finding: { status: 'unverifiable', reason } };
  }
  // Readers differ on what a repeated key or an unknown element means, so no signature can vouch for it.
  const fault = content.fault ?? (hidesText(content.root) ? HIDDEN_TEXT : undefined);
  if (fault !== undefined) {
    throw invalid(
      `The signature fits one reading of the bundle, but that is not well-formed ${content.release.label} and has no canonical form: ${fault}`,
    );
  }
  if (proof.doubt !== undefined) {
    const reason = `The signature is sound, but covers only part of the document: ${proof.doubt}. It proves nothing of the rest.`;
    return { finding: { status: 'unverifiable', reason } };
  }
  const when = readTime(beside.when);
  const time = proof.time ?? when ?? new Date();
  const standing: Standing =
    time.getTime() > Date.now() + CLOCK_SKEW_MS
      ? { doubt: `its signing time, ${time.toJSON()}, has not come yet` }
      : standingOf(proof.signer, { ...against, carried: proof.hints.certificates, time });
  const holder = 'holder' in standing ? standing.holder : proof.signer;

  const attesters = attestersOf(content);
  const { who } = beside;
  const claims = [proof.hints.name, who?.text('reference'), who?.get('identifier')?.text('value')];
  let attester: boolean | undefined;
  if (attesterFor(holder, attesters)) attester = true;
  else if (attesters.length > 0 && nameOf(holder) && !claimsAttester(claims, attesters)) attester = false;

  const signer = nameOf(holder);
  const by = signer ? ` of ${quote(signer)}` : '';
  const verdict = 'doubt' in standing ? `but ${standing.doubt}` : 'and --trust vouches for its key';
  const reason = `The signature${by} holds, ${verdict}.${proof.caveat ? ` ${proof.caveat}` : ''}`;
  const differs = proof.time && when && Math.abs(proof.time.getTime() - when.getTime()) >= 1000;
  return {
    finding: { status: 'doubt' in standing ? 'intact' : 'trusted', reason, signer, attester },
    otherTime: differs ? proof.time : undefined,
  };
}

/** Canonical XML leaves comments out. Intake refuses these, but a store may hold one. */
function hidesText({ type, value, groups }: Node): boolean {
  return type.name === 'xhtml' ? holdsHtmlText(value ?? '') : groups.some((group) => group.some(hidesText));
}
