import { quote } from '../../fhir/issues/quote.js';
import type { Node } from '../../fhir/model/node.js';
import type { CarriedSignature } from '../../fhir/releases/release.js';
import { holdsHtmlText } from '../../validation/narrative/scan.js';
import type { Content, SignatureFinding, SignatureStatus } from '../verdict.js';
import { isWeak, XMLDSIG } from './algorithms.js';
import { attesterFor, attestersOf, claimsAttester } from './attester.js';
import { invalid, SignatureFault, unverifiable } from './fault.js';
import type { SignaturePolicy } from './policy.js';
import { type Case, type Proof, readTime } from './signer.js';
import { anchorsOf, nameOf, type Standing, standingOf } from './trust.js';
import { MOST_SIGNATURES, prove, proveEnveloped } from './verify.js';

export interface Verification {
  readonly finding: SignatureFinding;
  /** The time that the signature states, where the bundle states another beside it. */
  readonly otherTime?: Date | undefined;
  /** The signature that the finding is about. */
  readonly at?: Node | undefined;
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

/** One false signature condemns a document. Otherwise the best one speaks for it. */
const PRECEDENCE: readonly SignatureStatus[] = ['invalid', 'trusted', 'intact', 'unverifiable'];

interface Outcome extends Verification {
  /** The resources whose entries the signature was made without. */
  readonly omitted?: readonly Node[];
}

const holds = ({ finding }: Verification) => finding.status === 'trusted' || finding.status === 'intact';

function foremost(all: readonly Verification[]): Verification {
  return (
    PRECEDENCE.flatMap((status) => all.filter(({ finding }) => finding.status === status))[0] ?? UNSIGNED
  );
}

function attempt(verify: () => Verification): Verification {
  try {
    return verify();
  } catch (error) {
    if (!(error instanceof SignatureFault)) throw error;
    return { finding: { status: error.status, reason: error.message } };
  }
}

export function createVerifier({ trust, allowSha1 }: SignaturePolicy): Verifier {
  const anchors = anchorsOf(trust);

  return (content, detached) => {
    const { root, release, format, text } = content;
    const shape = release.signature;
    const inXml = shape.enveloped && format === 'xml';
    const bundle = { root, release, format, text };
    const whole: Case = { bundle, targetFormat: undefined, anchors, allowSha1 };
    const judged = (proofs: Proof[], carried: Partial<CarriedSignature>) =>
      foremost(proofs.map((proof) => judge(proof, carried, content, whole)));

    if (detached)
      return attempt(() =>
        judged(prove(detached.signature, { kind: 'detached', bytes: detached.bytes }, whole), {}),
      );
    const signing = shape.signingResources(root);
    const signatures = [
      root.get('signature') ?? [],
      ...signing.map((resource) => resource.all('signature')),
    ].flat();
    if (signatures.length === 0) {
      const mayHoldOne = inXml && text.includes(XMLDSIG) && release.bundle.kind(root) === 'document';
      return mayHoldOne ? attempt(() => judged(proveEnveloped(whole), {})) : UNSIGNED;
    }

    const kind = inXml ? 'enveloped' : shape.enveloped ? 'converted' : 'element';
    function outcomeOf(at: Node): Outcome {
      const carried = shape.read(at);
      const tried: Outcome[] = [];
      for (const omitted of omissionsFor(at.parent === root ? undefined : at.parent, signing)) {
        const leftOut =
          omitted.length > 0 ? (node: Node) => omitted.some(({ parent }) => parent === node) : undefined;
        const against = { ...whole, bundle: { ...bundle, leftOut }, targetFormat: carried.targetFormat };
        tried.push({
          ...attempt(() => judged(prove(carried.data, { kind }, against), carried)),
          at,
          omitted,
        });
        if (holds(tried.at(-1)!)) return tried.at(-1)!;
      }
      return tried.find(({ finding }) => finding.status !== 'invalid') ?? tried[0]!;
    }

    return attempt(() => {
      if (signatures.length > MOST_SIGNATURES)
        throw unverifiable(`The document has more than ${MOST_SIGNATURES} signatures.`);
      const outcomes = signatures.map(outcomeOf);
      return foremost(outcomes.map((outcome) => allowingForOmitted(outcome, outcomes, content)));
    });
  };
}

/** A signature vouches for a document only if each entry that it leaves out is a signature, and no more. */
function allowingForOmitted(outcome: Outcome, all: readonly Outcome[], content: Content): Verification {
  const { finding, at, omitted = [] } = outcome;
  if (omitted.length === 0 || !holds(outcome)) return outcome;
  for (const resource of omitted) {
    const extra = all.some((other) => other.at?.parent === resource && holds(other))
      ? contentBesideSignature(resource, content)
      : `${resource.parent!.path}, which has no signature that holds`;
    if (extra !== undefined) return { ...partial(`it leaves out ${extra}`), at };
  }
  const reason = `${finding.reason} It does not cover what is said in a Provenance entry that carries a signature.`;
  return { ...outcome, finding: { ...finding, reason } };
}

function partial(doubt: string): Verification {
  const reason = `The signature is sound, but covers only part of the document: ${doubt}. It proves nothing of the rest.`;
  return { finding: { status: 'unverifiable', reason } };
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
  if (proof.doubt !== undefined) return partial(proof.doubt);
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

/*
 * A signature in a Provenance entry cannot cover that entry. Whoever can change the document can therefore write in
 * the entry what they like, or add another such entry, and the signature still holds.
 */

/** Who signed, when and why. R4's `reason` is R5's `authorization`. */
const OF_SIGNING = new Set(
  'id meta language target occurred recorded policy location reason authorization activity patient encounter agent signature'.split(
    ' ',
  ),
);
const OF_ENTRY = new Set(['fullUrl', 'resource']);

/**
 * The sets of signing resources that a signature may have been made without: those from its own on, which were
 * added later, or all. `own` is undefined for the bundle's own signature.
 */
export function omissionsFor(own: Node | undefined, signing: readonly Node[]): (readonly Node[])[] {
  const later = own ? signing.slice(signing.indexOf(own)) : [];
  return later.length === signing.length ? [signing] : [later, signing];
}

/** What a signature leaves out with this resource's entry, if that is more than a record of signing. */
export function contentBesideSignature(resource: Node, { entries }: Content): string | undefined {
  const entry = resource.parent!;
  const other = (node: Node, allowed: Set<string>) =>
    node.groups.find(([{ element }]) => !allowed.has(element!.name))?.[0];
  const extra = other(resource, OF_SIGNING) ?? other(entry, OF_ENTRY);
  if (extra) return extra.path;
  // It could take the place of that entry as the target of references.
  const url = entry.text('fullUrl');
  const twin = url !== undefined && entries.some((each) => each.node !== entry && each.url?.value === url);
  return twin ? `${entry.path}, which has the URL of another entry` : undefined;
}
