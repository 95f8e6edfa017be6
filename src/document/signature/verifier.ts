import { FHIR_NAMESPACE, XHTML_NAMESPACE } from '../../fhir/formats/xml/namespaces.js';
import { isWellFormed } from '../../fhir/formats/xml/salvage.js';
import { quote } from '../../fhir/issues/wording.js';
import type { Node } from '../../fhir/model/node.js';
import type { CarriedSignature } from '../../fhir/releases/release.js';
import { holdsHtmlText } from '../../validation/narrative/scan.js';
import type { Content, SignatureFinding, SignatureStatus } from '../verdict.js';
import { isWeak, XMLDSIG } from './algorithms.js';
import { attesterFor, attestersOf, claimsAttester } from './attester.js';
import { childrenNamed, hasMoreTags, parseXml, subtree, type XmlNode } from './canonical/dom.js';
import { invalid, SignatureFault, unverifiable } from './fault.js';
import { parseJws, verifyJws } from './jws/verify.js';
import type { SignaturePolicy } from './policy.js';
import { readTime, type ValidSignature, type VerifyContext } from './signer.js';
import { anchorsOf, checkTrust, nameOf, type TrustResult } from './trust.js';
import { isSignature } from './xmldsig/parse.js';
import { type SignatureLocation, verifyXmlSignature } from './xmldsig/verify.js';

interface Verification {
  readonly finding: SignatureFinding;
  /** The time that the signature states, where the bundle states another beside it. */
  readonly otherTime?: Date | undefined;
  readonly at?: Node | undefined;
}

/** A signature that came in a file of its own, and the bytes of the file that it is said to sign. */
interface Detached {
  readonly signature: Buffer;
  readonly bytes: Buffer;
}

export type Verifier = (content: Content, detached?: Detached) => Verification;

const UNSIGNED: Verification = { finding: { status: 'unsigned', reason: 'The document has no signature.' } };
const HIDDEN_TEXT = 'A narrative has a comment that HTML would show as text.';
const CLOCK_SKEW_MS = 5 * 60_000;

/** One invalid signature makes the result invalid. Otherwise the best signature decides. */
const PRECEDENCE: readonly SignatureStatus[] = ['invalid', 'trusted', 'intact', 'unverifiable'];

interface Outcome extends Verification {
  /** The resources whose entries the signature was made without. */
  readonly omitted?: readonly Node[];
}

const isValid = ({ finding }: Verification) => finding.status === 'trusted' || finding.status === 'intact';

function decisive(all: readonly Verification[]): Verification {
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
    const whole: VerifyContext = { bundle, targetFormat: undefined, anchors, allowSha1 };
    const assess = (valid: ValidSignature[], carried: Partial<CarriedSignature>) =>
      decisive(valid.map((each) => assessSigner(each, carried, content, whole)));

    if (detached)
      return attempt(() =>
        assess(verifySignature(detached.signature, { kind: 'detached', bytes: detached.bytes }, whole), {}),
      );
    const signing = shape.signingResources(root);
    // Tolerant intake reads some XML that is not well-formed. No signer can have signed that.
    if (inXml && root.get('signature') && content.fault !== undefined && !isWellFormed(text))
      return {
        finding: { status: 'invalid', reason: `The signed feed is not well-formed: ${content.fault}` },
      };
    const signatures = [
      root.get('signature') ?? [],
      ...signing.map((resource) => resource.all('signature')),
    ].flat();
    if (signatures.length === 0) {
      const mayHoldOne = inXml && text.includes(XMLDSIG) && release.bundle.kind(root) === 'document';
      return mayHoldOne ? attempt(() => assess(verifyEnveloped(whole), {})) : UNSIGNED;
    }

    const kind = inXml ? 'enveloped' : shape.enveloped ? 'converted' : 'element';
    function outcomeOf(at: Node): Outcome {
      const carried = shape.read(at);
      const tried: Outcome[] = [];
      for (const omitted of omissionsFor(at.parent === root ? undefined : at.parent, signing)) {
        const leftOut =
          omitted.length > 0 ? (node: Node) => omitted.some(({ parent }) => parent === node) : undefined;
        const context = { ...whole, bundle: { ...bundle, leftOut }, targetFormat: carried.targetFormat };
        tried.push({
          ...attempt(() => assess(verifySignature(carried.data, { kind }, context), carried)),
          at,
          omitted,
        });
        if (isValid(tried.at(-1)!)) return tried.at(-1)!;
      }
      return tried.find(({ finding }) => finding.status !== 'invalid') ?? tried[0]!;
    }

    return attempt(() => {
      if (signatures.length > MOST_SIGNATURES)
        throw unverifiable(`The document has more than ${MOST_SIGNATURES} signatures.`);
      const outcomes = signatures.map(outcomeOf);
      return decisive(outcomes.map((outcome) => allowingForOmitted(outcome, outcomes, content)));
    });
  };
}

/**
 * A signature in a Provenance entry cannot cover that entry, so anyone can change it or add another. A signature
 * therefore vouches for a document only if each entry that it leaves out is a signature, and no more.
 */
function allowingForOmitted(outcome: Outcome, all: readonly Outcome[], content: Content): Verification {
  const { finding, at, omitted = [] } = outcome;
  if (omitted.length === 0 || !isValid(outcome)) return outcome;
  for (const resource of omitted) {
    const extra = all.some((other) => other.at?.parent === resource && isValid(other))
      ? contentBesideSignature(resource, content)
      : `${resource.parent!.path}, which has no signature that holds`;
    if (extra !== undefined) return { ...partial(`it leaves out ${extra}`), at };
  }
  const reason = `${finding.reason} It does not cover what is said in a Provenance entry that carries a signature.`;
  return { ...outcome, finding: { ...finding, reason } };
}

function partial(uncovered: string): Verification {
  const reason = `The signature is sound, but covers only part of the document: ${uncovered}. It proves nothing of the rest.`;
  return { finding: { status: 'unverifiable', reason } };
}

/** Decides whether a valid signature covers the document, and whether its signer is trusted and is an attester. */
function assessSigner(
  valid: ValidSignature,
  beside: Partial<CarriedSignature>,
  content: Content,
  context: VerifyContext,
): Verification {
  if (isWeak(valid.signer.key)) {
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
  if (valid.uncovered !== undefined) return partial(valid.uncovered);
  const when = readTime(beside.when);
  const time = valid.time ?? when ?? new Date();
  const trust: TrustResult =
    time.getTime() > Date.now() + CLOCK_SKEW_MS
      ? { untrusted: `its signing time, ${time.toJSON()}, has not come yet` }
      : checkTrust(valid.signer, { ...context, carried: valid.hints.certificates, time });
  const holder = 'holder' in trust ? trust.holder : valid.signer;

  const attesters = attestersOf(content);
  const { who } = beside;
  const claims = [valid.hints.name, who?.text('reference'), who?.get('identifier')?.text('value')];
  let attester: boolean | undefined;
  if (attesterFor(holder, attesters)) attester = true;
  else if (attesters.length > 0 && nameOf(holder) && !claimsAttester(claims, attesters)) attester = false;

  const signer = nameOf(holder);
  const by = signer ? ` of ${quote(signer)}` : '';
  const verdict = 'untrusted' in trust ? `but ${trust.untrusted}` : 'and --trust vouches for its key';
  const reason = `The signature${by} holds, ${verdict}.${valid.caveat ? ` ${valid.caveat}` : ''}`;
  const differs = valid.time && when && Math.abs(valid.time.getTime() - when.getTime()) >= 1000;
  return {
    finding: { status: 'untrusted' in trust ? 'intact' : 'trusted', reason, signer, attester },
    otherTime: differs ? valid.time : undefined,
  };
}

/** Canonical XML leaves out a comment that HTML shows as text. Intake refuses those, but a store may hold one. */
function hidesText({ type, value, groups }: Node): boolean {
  return type.name === 'xhtml' ? holdsHtmlText(value ?? '') : groups.some((group) => group.some(hidesText));
}

/** The elements of a Provenance that say who signed, when and why. R4's `reason` is R5's `authorization`. */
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
function omissionsFor(own: Node | undefined, signing: readonly Node[]): (readonly Node[])[] {
  const later = own ? signing.slice(signing.indexOf(own)) : [];
  return later.length === signing.length ? [signing] : [later, signing];
}

/** What a signature leaves out with this resource's entry, if that is more than a record of signing. */
function contentBesideSignature(resource: Node, { entries }: Content): string | undefined {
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

/** These limit the work that an untrusted signature can cause. */
const MOST_TAGS = 5000;
const MOST_SIGNATURES = 4;

const NOT_CHECKED: [RegExp, string][] = [
  [/^$/, 'has no data'],
  [/^(89504e47|ffd8ff|47494638|49492a00|4d4d002a|52494646)/, 'is an image, which proves nothing'],
  [/^25504446/, 'is a PDF, which is not checked here'],
  [/^30(..){1,5}06092a864886f70d010702/, 'is CMS (PKCS #7), which is not checked here'],
];

/** Verifies a signature of the kind that its content shows: `sigFormat` is often wrong. */
function verifySignature(
  data: Buffer,
  location: SignatureLocation,
  context: VerifyContext,
): ValidSignature[] {
  const text = data.toString().trim();
  if (text.startsWith('<')) {
    if (hasMoreTags(text, MOST_TAGS)) {
      throw invalid(
        `The signature has more than ${MOST_TAGS} tags. It must not hold a copy of the document.`,
      );
    }
    if (location.kind === 'enveloped') return verifyEnveloped(context);
    return [verifyXmlSignature(parseXml(text), location, context)];
  }

  const signatures = parseJws(text);
  if (signatures.length > MOST_SIGNATURES) {
    throw unverifiable(`The JWS holds more than ${MOST_SIGNATURES} signatures.`);
  }
  if (signatures.length > 0) return signatures.map((jws) => verifyJws(jws, context));

  const opening = data.toString('hex', 0, 20);
  const kind = NOT_CHECKED.find(([pattern]) => pattern.test(opening))?.[1];
  throw unverifiable(`The signature ${kind ?? 'is neither a JWS nor an XML-DSig: it may be a placeholder'}.`);
}

/** Verifies the signature in a feed's own XML. The result is empty if there is none. */
function verifyEnveloped(context: VerifyContext): ValidSignature[] {
  const feed = parseXml(context.bundle.text);
  const [signature, second] = childrenNamed(feed, 'Signature', XMLDSIG);
  if (second) throw invalid('The feed has more than one Signature. Give it one, over the whole feed.');
  if (signature) {
    const valid = verifyXmlSignature(signature, { kind: 'enveloped' }, context);
    refuseContentIn(signature, feed);
    return [valid];
  }
  for (const node of subtree(feed)) {
    if (isSignature(node)) {
      throw invalid(
        'A Signature stands inside a part of the document. Sign the feed, and put it in the feed.',
      );
    }
  }
  return [];
}

/** A signature does not cover itself, and a reader of the original could take such an element for the feed's. */
function refuseContentIn(signature: XmlNode, feed: XmlNode): void {
  const ofContent: unknown[] = [feed.namespaceURI, FHIR_NAMESPACE, XHTML_NAMESPACE];
  for (const { namespaceURI } of subtree(signature)) {
    if (namespaceURI && ofContent.includes(namespaceURI)) {
      throw invalid('The Signature holds Atom, FHIR or XHTML content, which it does not cover. Remove that.');
    }
  }
}
