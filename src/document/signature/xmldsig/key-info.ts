import type { KeyObject } from 'node:crypto';
import { attributeOf, childrenNamed, type XmlNode } from '../canonical/dom.js';
import { type KeyHints, readCertificates, readKey } from '../proof.js';
import { bytesOf } from './parse.js';

const CURVES = new Map([
  ['urn:oid:1.2.840.10045.3.1.7', 'P-256'],
  ['urn:oid:1.3.132.0.34', 'P-384'],
  ['urn:oid:1.3.132.0.35', 'P-521'],
]);

/** A RetrievalMethod is passed over: nothing is fetched. */
export function hintsOf(keyInfo: XmlNode | undefined): KeyHints {
  const certificates = childrenNamed(keyInfo, 'X509Data').flatMap((data) =>
    childrenNamed(data, 'X509Certificate'),
  );
  return {
    certificates: readCertificates(certificates.map(({ textContent }) => textContent)),
    key: keyOf(keyInfo),
    name: childrenNamed(keyInfo, 'KeyName')[0]?.textContent.trim(),
  };
}

function keyOf(keyInfo: XmlNode | undefined): KeyObject | undefined {
  const at = (...path: string[]) => path.reduce((parent, name) => childrenNamed(parent, name)[0], keyInfo);

  const encoded = at('DEREncodedKeyValue');
  if (encoded) return readKey({ key: bytesOf(encoded), format: 'der', type: 'spki' });

  const [modulus, exponent] = ['Modulus', 'Exponent'].map((name) => at('KeyValue', 'RSAKeyValue', name));
  if (modulus && exponent) {
    const [n, e] = [modulus, exponent].map((number) => bytesOf(number).toString('base64url'));
    return readKey({ key: { kty: 'RSA', n, e }, format: 'jwk' });
  }

  const point = at('KeyValue', 'ECKeyValue', 'PublicKey');
  const crv = CURVES.get(attributeOf(at('KeyValue', 'ECKeyValue', 'NamedCurve'), 'URI') ?? '');
  if (!point || !crv) return undefined;
  // An uncompressed point is the byte 4 and then both coordinates.
  const both = bytesOf(point).subarray(1);
  const half = both.length >> 1;
  const [x, y] = [both.toString('base64url', 0, half), both.toString('base64url', half)];
  return readKey({ key: { kty: 'EC', crv, x, y }, format: 'jwk' });
}
