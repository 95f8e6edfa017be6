import { cloneNode, setChild } from '../../fhir/formats/plain.js';
import { write } from '../../fhir/formats/write.js';
import { SetupError } from '../../fhir/issues/setup-error.js';
import type { Content } from '../verdict.js';
import { attesterFor, attestersOf } from './attester.js';
import { EXCLUSIVE_C14N } from './canonical/dom.js';
import { formsOf, jsonFormsOf, methodNamed, methodUri, type SignedBundle } from './canonical/forms.js';
import { canonicalXml } from './canonical/xml.js';
import { signJws } from './jws/sign.js';
import type { SigningKey } from './signing-key.js';
import { nameOf } from './trust.js';
import { signXml } from './xmldsig/sign.js';
import { ENVELOPED } from './xmldsig/verify.js';

export interface SignOptions {
  /** By default a JWS for JSON and an XML-DSig for XML. */
  readonly kind?: 'jws' | 'xml' | undefined;
  /** A reference to the signer; by default that of the attester whom the key matches. */
  readonly who?: string | undefined;
}

const now = () => new Date().toISOString().replace(/\.\d+/, '');

/** The bundle in its own format, with a new signature in place of any that it had. */
export async function signBundle(
  content: Content,
  key: SigningKey,
  options: SignOptions = {},
): Promise<string> {
  const { release, format } = content;
  const shape = release.signature;
  const root = cloneNode(content.root);
  setChild(root, 'signature', undefined, release);
  const bundle = { root, release, format, text: write(root, release, format, { pretty: true }) };
  const holder = { key: key.publicKey, certificate: key.certificates[0], name: key.name };
  const reference = options.who ?? attesterFor(holder, attestersOf(content))?.url;
  const when = now();

  const jws = (options.kind ?? (format === 'json' && !shape.enveloped ? 'jws' : 'xml')) === 'jws';
  const signedFormat = shape.enveloped ? format : jws ? 'json' : 'xml';
  const uri = methodUri(signedFormat, shape.enveloped ? '' : '#document');
  let text: string;
  if (shape.enveloped) {
    if (jws) throw new SetupError(`${release.label} has XML signatures only: leave out --kind jws.`);
    const named = { ...key, name: reference ?? key.name };
    if (format === 'xml') return signEnveloped(bundle.text, named, when);
    text = signForm(bundle, [ENVELOPED, uri], named, when);
  } else {
    text = jws
      ? await signJws(jsonFormsOf(bundle, methodNamed(uri)!), uri, key, when)
      : signForm(bundle, [uri], key, when);
  }

  const signature = shape.compose({
    text,
    when,
    who: { reference, display: nameOf(holder) ?? 'The holder of the key in this signature' },
    targetFormat: `application/fhir+${signedFormat};canonicalization=${uri}`,
    sigFormat: jws ? 'application/jose' : 'application/signature+xml',
  });
  setChild(root, 'signature', signature, release);
  return write(root, release, format, { pretty: true });
}

/** An XML-DSig over a file's bytes, to be kept beside it. */
export function signDetached(bytes: Uint8Array, fileName: string, key: SigningKey): string {
  return signXml({ content: bytes, transforms: [], uri: encodeURIComponent(fileName) }, key, now());
}

/** The last transform is one of FHIR's methods. */
function signForm(bundle: SignedBundle, transforms: string[], key: SigningKey, when: string): string {
  const { content } = formsOf(bundle, methodNamed(transforms.at(-1))!).next().value!;
  return signXml({ content, transforms, uri: '' }, key, when);
}

/** The signature goes in with no white space around it, which would be a change to what it covers. */
function signEnveloped(xml: string, key: SigningKey, when: string): string {
  const content = canonicalXml(xml, false);
  const signature = signXml({ content, transforms: [ENVELOPED, EXCLUSIVE_C14N], uri: '' }, key, when);
  const end = xml.lastIndexOf('</');
  return xml.slice(0, end) + signature + xml.slice(end);
}
