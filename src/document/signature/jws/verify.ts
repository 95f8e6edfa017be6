import type { JsonWebKey } from 'node:crypto';
import { quote } from '../../../fhir/issues/quote.js';
import { ALGORITHMS, holds } from '../algorithms.js';
import { type Form, formsOf } from '../canonical/forms.js';
import { methodNamed, methodsFor, methodUriIn, mismatch } from '../canonical/methods.js';
import { invalid, type SignatureFault, unverifiable } from '../fault.js';
import {
  type Case,
  findSigner,
  type KeyHints,
  type Proof,
  readCertificates,
  readKey,
  readTime,
  refuseUnsafe,
} from '../signer.js';
import { EXACT_HEADER, exactHash, type Jws } from './parse.js';

/** Those of RFC 7797, of JAdES and of FHIR that a signer may mark as critical. */
const UNDERSTOOD = ['b64', 'sigT', 'iat', 'srCms', 'canon', EXACT_HEADER];

interface Candidate {
  readonly form: Form;
  readonly input: Buffer;
}

/** Checks a JWS over the bundle's own canonical form. A payload that it carries is only compared with that. */
export function verifyJws(jws: Jws, { bundle, targetFormat, anchors, allowSha1 }: Case): Proof {
  const { header, value } = jws;
  refuseUnsafe(header.alg!, allowSha1);
  const uri = textOf(header.canon) ?? methodUriIn(targetFormat);
  const methods = methodsFor(uri, ['json', /xml/i.test(targetFormat ?? '') ? 'xml' : bundle.format]);
  const misfit = (): SignatureFault =>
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
    holds(algorithm, key, input, value),
  );
  if (!found) throw misfit();

  const { form } = found.input;
  const exact = header[EXACT_HEADER];
  if (exact !== undefined && exact !== exactHash(form.exact ?? form.content)) throw misfit();
  const time = readTime(textOf(header.sigT) ?? (typeof header.iat === 'number' ? header.iat * 1000 : NaN));
  return {
    signer: found.signer,
    hints,
    time,
    caveat: exact === undefined ? form.caveat : undefined,
    doubt: form.doubt,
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
