import { quote } from '../../issues/wording.js';
import type { Property, TypeDef } from '../../model/definitions.js';
import type { Release } from '../../releases/release.js';
import { trimSpace } from './characters.js';
import type { XmlElement } from './elements.js';
import { FHIR_NAMESPACE } from './namespaces.js';

const KNOWN_ROOTS = new Map([
  [
    'ClinicalDocument',
    'This is a CDA document. Send it in a DocumentReference (IHE MHD), as `fhir-mailbox send --as mhd` does.',
  ],
  ['feed', "An Atom feed is DSTU1's bundle, and must be read as that release."],
  ['html', 'This is a web page.'],
  ['Envelope', 'This is a SOAP message. Send the resource alone.'],
]);

function whereItIs({ name, namespace }: XmlElement): string {
  return `${quote(name)} is in ${namespace ? `the namespace ${quote(namespace)}` : 'no namespace'}`;
}

export function wrongNamespace(xml: XmlElement, expected: string): string {
  return `${whereItIs(xml)}. It must be in xmlns="${expected}".`;
}

export function foreignRoot(xml: XmlElement, release: Release): string {
  const advice = KNOWN_ROOTS.get(xml.name) ?? `A resource is in xmlns="${FHIR_NAMESPACE}".`;
  return `${whereItIs(xml)}, and is not a resource of ${release.label}. ${advice}`;
}

export function strayText(xml: XmlElement, type: TypeDef | undefined): string {
  const advice =
    type?.kind === 'primitive' ? `A value goes in an attribute: <${xml.name} value="…"/>.` : 'Remove it.';
  return `<${xml.name}> holds the text ${quote(trimSpace(xml.text!))}, but may hold only elements. ${advice}`;
}

/** `property` is the element of the same name, if there is one. */
export function unknownAttribute(name: string, xml: XmlElement, property: Property | undefined): string {
  let advice = 'Remove it.';
  if (property)
    advice = `It is an element here: write <${name}${property.type.kind === 'primitive' ? ' value="…"/' : ''}> inside it.`;
  else if (name === 'value') advice = 'It is not a primitive, so its data goes in child elements.';
  return `<${xml.name}> has no attribute ${quote(name)}. ${advice}`;
}
