import type { X509Certificate } from 'node:crypto';
import { quote } from '../../../fhir/issues/quote.js';
import { isWeak } from '../algorithms.js';
import { type Holder, sameKey, subjectOf } from './anchors.js';
import { limitsOf } from './certificate.js';

export interface ChainContext {
  readonly anchors: readonly Holder[];
  /** The certificates that came with the signature, in any order. */
  readonly carried: readonly X509Certificate[];
  readonly time: Date;
  readonly allowSha1: boolean;
}

/** The signer as the operator's trust vouches for it, or why nothing does. */
export type Standing = { readonly holder: Holder } | { readonly doubt: string };

/** Certificates that sign each other have more paths than can be walked. */
const MOST_LINKS = 64;

/** Looks for a path from a signer's key to an anchor (RFC 5280, 6.1, without revocation). */
export function standingOf(signer: Holder, context: ChainContext): Standing {
  const { anchors, carried } = context;
  let doubt: string | undefined;
  let links = 0;

  const isAnchor = (certificate: X509Certificate) =>
    anchors.some((anchor) => anchor.certificate?.raw.equals(certificate.raw));
  const issuers = [...anchors.flatMap((anchor) => anchor.certificate ?? []), ...carried];

  function leadsToAnchor(path: X509Certificate[]): boolean {
    const last = path.at(-1)!;
    if (isAnchor(last)) {
      const fault = faultIn(path, context);
      doubt ??= fault;
      return fault === undefined;
    }
    return issuers.some(
      (issuer) =>
        !path.includes(issuer) &&
        last.checkIssued(issuer) &&
        ++links <= MOST_LINKS &&
        last.verify(issuer.publicKey) &&
        leadsToAnchor([...path, issuer]),
    );
  }

  // Anyone can wrap a key in a certificate, so a pinned key's holder is named by the anchor alone.
  for (const anchor of anchors.filter(({ key }) => sameKey(key, signer.key))) {
    if (!anchor.certificate || leadsToAnchor([anchor.certificate])) return { holder: anchor };
  }
  if (signer.certificate && leadsToAnchor([signer.certificate])) return { holder: signer };
  return { doubt: doubt ?? 'its key leads to none that --trust names' };
}

/** `path` runs from the signer's certificate to an anchor. */
function faultIn(path: readonly X509Certificate[], { time, allowSha1 }: ChainContext): string | undefined {
  for (const [depth, certificate] of path.entries()) {
    const subject = `the certificate of ${quote(subjectOf(certificate))}`;
    const [from, to] = [new Date(certificate.validFrom), new Date(certificate.validTo)];
    if (!(from <= time && time <= to)) {
      return `${subject} runs from ${from.toJSON()} to ${to.toJSON()}, and the signing time is ${time.toJSON()}`;
    }
    const limits = limitsOf(certificate);
    if (!limits) return `the extensions of ${subject} cannot be read`;
    const { signs, pathLength, unchecked, weakHash } = limits;
    if (unchecked) return `${subject} has a restriction (${unchecked}) that is not checked here`;
    if (depth === 0 && !signs) return `the key usage of ${subject} does not allow signing`;
    if (depth > 0 && !certificate.ca) return `${subject} issued another, but is not an authority's`;
    if (depth - 1 > pathLength) return `${subject} allows only ${pathLength} authorities below it`;
    if (isWeak(certificate.publicKey)) return `the key of ${subject} is too short`;
    // Nothing rests on the signature of the anchor itself.
    if (weakHash && depth < path.length - 1 && !(weakHash === 'SHA-1' && allowSha1)) {
      return `${subject} is signed with ${weakHash}`;
    }
  }
  return undefined;
}
