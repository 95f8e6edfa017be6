import { hash, type JsonWebKey } from 'node:crypto';
import type { JWSHeaderParameters } from 'jose';
import type { Json } from '../../../fhir/conformance/resources.js';
import { quote } from '../../../fhir/issues/wording.js';
import { ALGORITHMS, verifyWith } from '../algorithms.js';
import {
  type CanonicalForm,
  formsOf,
  methodNamed,
  methodsFor,
  methodUriIn,
  mismatch,
} from '../canonical/forms.js';
import { invalid, type SignatureFault, unverifiable } from '../fault.js';
import {
  findSigner,
  type KeyHints,
  readCertificates,
  readKey,
  readTime,
  refuseUnsafe,
  type ValidSignature,
  type VerifyContext,
} from '../signer.js';

/** One signature of a JWS, in any of its serializations (RFC 7515, 7). */
export interface Jws {
  /** In base64url, as it was signed. */
  readonly encodedHeader: string;
  readonly header: JWSHeaderParameters;
  readonly unprotected: JWSHeaderParameters;
  /** Empty when detached. */
  readonly payload: string;
  readonly value: Buffer;
}

/** The signatures in a text; none if it is no JWS. */
export function parseJws(text: string): Jws[] {
  if (!text.startsWith('{')) {
    const parts = text.split('.', 4);
    return parts.length === 3 ? signatureOf({ protected: parts[0], signature: parts[2] }, parts[1]) : [];
  }
  const outer = objectIn(text) ?? {};
  const signatures: unknown[] = Array.isArray(outer.signatures) ? outer.signatures : [outer];
  return signatures.filter(isObject).flatMap((members) => signatureOf(members, outer.payload));
}

function signatureOf({ protected: encoded, header: unprotected, signature }: Json, payload: unknown): Jws[] {
  if (typeof encoded !== 'string' || typeof signature !== 'string') return [];
  const header = objectIn(Buffer.from(encoded, 'base64url').toString());
  if (typeof header?.alg !== 'string') return [];
  return [
    {
      encodedHeader: encoded,
      header,
      unprotected: isObject(unprotected) ? unprotected : {},
      payload: typeof payload === 'string' ? payload : '',
      value: Buffer.from(signature, 'base64url'),
    },
  ];
}

function isObject(value: unknown): value is Json {
  return typeof value === 'object' && value !== null;
}

function objectIn(text: string): Json | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/**
 * FHIR gives `1.50` a precision that `1.5` lacks, and RFC 8785 signs both alike. So that other verifiers can
 * still check our signatures, the payload follows the RFC, and this protected header covers the difference.
 */
export const EXACT_HEADER = 'exact#S256';

export function exactHash(exact: Buffer): string {
  return hash('sha256', exact, 'base64url');
}

/** The headers of RFC 7797, of JAdES and of FHIR that a signer may mark as critical. */
const UNDERSTOOD = ['b64', 'sigT', 'iat', 'srCms', 'canon', EXACT_HEADER];

interface Candidate {
  readonly form: CanonicalForm;
  readonly input: Buffer;
}

/** Checks a JWS over the bundle's own canonical form. A payload that it carries is only compared with that. */
export function verifyJws(
  jws: Jws,
  { bundle, targetFormat, anchors, allowSha1 }: VerifyContext,
): ValidSignature {
  const { header, value } = jws;
  refuseUnsafe(header.alg!, allowSha1);
  const uri = textOf(header.canon) ?? methodUriIn(targetFormat);
  const methods = methodsFor(uri, ['json', /xml/i.test(targetFormat ?? '') ? 'xml' : bundle.format]);
  const mismatchError = (): SignatureFault =>
    uri === undefined || methodNamed(uri)
      ? mismatch()
      : unverifiable(`The signature's canonicalization method ${quote(uri)} is not known here.`);

  function* candidates(): Generator<Candidate, undefined> {
    for (const method of methods) {
      for (const form of formsOf(bundle, method)) {
        const { content } = form;
        const payload = header.b64 === false ? content : Buffer.from(content.toString('base64url'), 'latin1');
        if (jws.payload !== '' && !payload.equals(Buffer.from(jws.payload))) continue;
        yield { form, input: Buffer.concat([Buffer.from(`${jws.encodedHeader}.`), payload]) };
      }
    }
  }
  if (jws.payload !== '' && candidates().next().done)
    throw invalid('The payload in the signature is not the canonical form of this document. Sign it again.');

  const algorithm = ALGORITHMS.find(({ jws: name }) => name === header.alg);
  if (!algorithm) throw unverifiable(`The signature's algorithm ${quote(header.alg!)} is not known here.`);
  const critical: unknown = header.crit ?? [];
  if (!Array.isArray(critical) || critical.some((name: string) => !UNDERSTOOD.includes(name))) {
    throw unverifiable('The "crit" header of the signature names a parameter that is not known here.');
  }

  const hints = hintsOf(jws);
  const found = findSigner(hints, value, anchors, candidates(), (key, { input }) =>
    verifyWith(algorithm, key, input, value),
  );
  if (!found) throw mismatchError();

  const { form } = found.input;
  const exact = header[EXACT_HEADER];
  if (exact !== undefined && exact !== exactHash(form.exact ?? form.content)) throw mismatchError();
  const time = readTime(textOf(header.sigT) ?? (typeof header.iat === 'number' ? header.iat * 1000 : NaN));
  return {
    signer: found.signer,
    hints,
    time,
    caveat: exact === undefined ? form.caveat : undefined,
    uncovered: form.uncovered,
  };
}

function hintsOf({ header, unprotected }: Jws): KeyHints {
  const { x5c, jwk, kid } = { ...unprotected, ...header };
  return {
    certificates: readCertificates(Array.isArray(x5c) ? x5c : []),
    key: jwk && readKey({ key: jwk as JsonWebKey, format: 'jwk' }),
    name: textOf(kid),
  };
}

function textOf(value: unknown): string | undefined {
  return typeof value === 'string' ? value : undefined;
}
