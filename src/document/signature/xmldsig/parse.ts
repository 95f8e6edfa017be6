import type { KeyObject } from 'node:crypto';
import { XMLDSIG } from '../algorithms.js';
import { attributeOf, childrenNamed, type XmlNode } from '../canonical/dom.js';
import { invalid, unverifiable } from '../fault.js';
import { type KeyHints, readCertificates, readKey } from '../signer.js';

/** A Transform or a CanonicalizationMethod. */
export interface XmlTransform {
  readonly algorithm: string;
  readonly prefixes: readonly string[];
  readonly xpath: string | undefined;
}

export interface Reference {
  readonly uri: string | undefined;
  readonly transforms: readonly XmlTransform[];
  readonly digestMethod: string;
  readonly digest: Buffer;
}

export interface XmlSignature {
  readonly element: XmlNode;
  readonly signedInfo: XmlNode;
  readonly canonicalization: XmlTransform;
  readonly algorithm: string;
  readonly references: readonly Reference[];
  readonly value: Buffer;
  readonly keyInfo: XmlNode | undefined;
  /** The copy of the signed content that HL7's tools add. */
  readonly signedBytes: string | undefined;
}

export function isSignature(node: XmlNode): boolean {
  return node.localName === 'Signature' && node.namespaceURI === XMLDSIG;
}

export function parseSignature(element: XmlNode): XmlSignature {
  if (!isSignature(element)) throw unverifiable('The signature is XML, but not an XML-DSig Signature.');
  const signedInfo = required(element, 'SignedInfo');
  const signedBytes = optional(element, 'SignedBytes');
  return {
    element,
    signedInfo,
    canonicalization: stepOf(required(signedInfo, 'CanonicalizationMethod')),
    algorithm: stepOf(required(signedInfo, 'SignatureMethod')).algorithm,
    references: childrenNamed(signedInfo, 'Reference', XMLDSIG).map((reference) => ({
      uri: attributeOf(reference, 'URI'),
      transforms: childrenNamed(optional(reference, 'Transforms'), 'Transform', XMLDSIG).map(stepOf),
      digestMethod: stepOf(required(reference, 'DigestMethod')).algorithm,
      digest: bytesOf(required(reference, 'DigestValue')),
    })),
    value: bytesOf(required(element, 'SignatureValue')),
    keyInfo: optional(element, 'KeyInfo'),
    signedBytes: signedBytes && bytesOf(signedBytes).toString(),
  };
}

function bytesOf(element: XmlNode): Buffer {
  return Buffer.from(element.textContent, 'base64');
}

/** A repeated element is refused, because one copy could be verified and the other believed. */
function optional(parent: XmlNode, name: string): XmlNode | undefined {
  const [first, second] = childrenNamed(parent, name, XMLDSIG);
  if (second) throw invalid(`The signature has more than one ${name} where XML-DSig allows one.`);
  return first;
}

function required(parent: XmlNode, name: string): XmlNode {
  const child = optional(parent, name);
  if (!child) throw unverifiable(`The signature has no ${name}: it is a placeholder.`);
  return child;
}

function stepOf(element: XmlNode): XmlTransform {
  const prefixList = attributeOf(childrenNamed(element, 'InclusiveNamespaces')[0], 'PrefixList');
  return {
    algorithm: attributeOf(element, 'Algorithm') ?? '',
    prefixes: prefixList?.match(/\S+/g) ?? [],
    xpath: childrenNamed(element, 'XPath')[0]?.textContent,
  };
}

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
