import { hash } from 'node:crypto';
import { escapeText } from '../../../fhir/formats/xml/escaping.js';
import { SHA256_DIGEST, signWith, XMLDSIG } from '../algorithms.js';
import { c14n, EXCLUSIVE_C14N, parseXml } from '../canonical/dom.js';
import type { SigningKey } from '../signing-key.js';

/** The content to sign, and the transforms that lead to it from the document. */
export interface Target {
  readonly content: string | Uint8Array;
  readonly transforms: readonly string[];
  /** `""` for the document that holds the signature; a file's name for a detached one. */
  readonly uri: string;
}

const XADES = 'http://uri.etsi.org/01903/v1.3.2#';
const PROPERTIES_ID = 'signed-properties';

const exclusive = (xml: string) => c14n(parseXml(xml), { exclusive: true });
const method = (name: string, algorithm: string) => `<${name} Algorithm="${algorithm}"/>`;
const element = (name: string, content: string, attributes = '') =>
  `<${name}${attributes}>${content}</${name}>`;

/** An XML-DSig Signature element. The time is a XAdES property, so that the signature covers it. */
export function signXml(target: Target, key: SigningKey, when: string): string {
  const time = element('SignedSignatureProperties', element('SigningTime', when));
  const properties = element('SignedProperties', time, ` xmlns="${XADES}" Id="${PROPERTIES_ID}"`);
  const signedInfo = element(
    'SignedInfo',
    method('CanonicalizationMethod', EXCLUSIVE_C14N) +
      method('SignatureMethod', key.algorithm.xml) +
      reference(target) +
      reference(
        { content: exclusive(properties), transforms: [EXCLUSIVE_C14N], uri: `#${PROPERTIES_ID}` },
        ' Type="http://uri.etsi.org/01903#SignedProperties"',
      ),
    ` xmlns="${XMLDSIG}"`,
  );
  const value = signWith(key.algorithm, key.privateKey, exclusive(signedInfo)).toString('base64');
  const object = element('QualifyingProperties', properties, ` xmlns="${XADES}" Target="#signature"`);
  return element(
    'Signature',
    signedInfo + element('SignatureValue', value) + keyInfo(key) + element('Object', object),
    ` xmlns="${XMLDSIG}" Id="signature"`,
  );
}

function reference({ content, transforms, uri }: Target, type = ''): string {
  const steps = transforms.map((algorithm) => method('Transform', algorithm)).join('');
  const digest = element('DigestValue', hash('sha256', content, 'base64'));
  const body = (steps && element('Transforms', steps)) + method('DigestMethod', SHA256_DIGEST) + digest;
  return element('Reference', body, ` URI="${uri}"${type}`);
}

function keyInfo({ name, certificates, publicKey }: SigningKey): string {
  const chain = certificates.map(({ raw }) => element('X509Certificate', raw.toString('base64'))).join('');
  const spki = publicKey.export({ type: 'spki', format: 'der' }).toString('base64');
  const key = chain
    ? element('X509Data', chain)
    : element('DEREncodedKeyValue', spki, ' xmlns="http://www.w3.org/2009/xmldsig11#"');
  return element('KeyInfo', (name === undefined ? '' : element('KeyName', escapeText(name))) + key);
}
