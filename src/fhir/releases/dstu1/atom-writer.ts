import { inDefinitionOrder } from '../../formats/order.js';
import { escapeText } from '../../formats/xml/escaping.js';
import { embedMarkup } from '../../formats/xml/markup.js';
import { FHIR_NAMESPACE, SIGNATURE_NAMESPACE } from '../../formats/xml/namespaces.js';
import { attribute, indent, narrativeXml, resourceXml, tag } from '../../formats/xml/writer.js';
import type { Node } from '../../model/node.js';
import type { WireDialect } from '../release.js';
import { ATOM_NAMESPACE, OPENSEARCH_NAMESPACE, TOMBSTONE_NAMESPACE } from './atom-namespaces.js';

/** DSTU1 writes a bundle as an Atom feed, and a Binary with its content as text. */
export function writeFeedOrBinary(resource: Node, dialect: WireDialect, margin: string): string | undefined {
  if (resource.type.name === 'Binary') {
    const attributes =
      attribute('id', resource.text('id')) + attribute('contentType', resource.text('contentType'));
    return `${margin}<Binary xmlns="${FHIR_NAMESPACE}"${attributes}>${escapeText(resource.text('content') ?? '')}</Binary>`;
  }
  if (resource.type.name !== 'Bundle') return undefined;
  const inner = indent(margin);
  // HL7's schema puts the signature last.
  const signature = resource.text('signature');
  const last =
    signature === undefined ? '' : inner + embedMarkup(signature, 'Signature', SIGNATURE_NAMESPACE);
  return tag(
    'feed',
    ` xmlns="${ATOM_NAMESPACE}"`,
    children(resource, ['signature'], dialect, inner) + last,
    margin,
  );
}

function children(node: Node, except: string[], dialect: WireDialect, margin: string): string {
  let xml = '';
  for (const group of inDefinitionOrder(node.groups)) {
    if (!except.includes(group[0].element!.name))
      for (const child of group) xml += element(child, dialect, margin);
  }
  return xml;
}

function element(node: Node, dialect: WireDialect, margin: string): string {
  const { name } = node.element!;
  const inner = indent(margin);
  if (node.type.kind === 'resource')
    return tag(name, ' type="text/xml"', resourceXml(node, dialect, inner, true), margin);
  if (node.type.name === 'xhtml') return tag(name, ' type="xhtml"', narrativeXml(node, inner), margin);
  if (node.type.kind === 'primitive') {
    const text = escapeText(node.value ?? '');
    if (name !== 'totalResults') return `${margin}<${name}>${text}</${name}>`;
    return `${margin}<os:totalResults xmlns:os="${OPENSEARCH_NAMESPACE}">${text}</os:totalResults>`;
  }
  if (name === 'link' || name === 'category') {
    return tag(
      name,
      node.groups.map(([field]) => attribute(field.element!.name, field.value)).join(''),
      '',
      margin,
    );
  }
  if (!node.get('deleted')) return tag(name, '', children(node, [], dialect, inner), margin);
  const attributes = attribute('ref', node.text('id')) + attribute('when', node.text('deleted'));
  const rest = children(node, ['id', 'deleted'], dialect, inner);
  return tag('at:deleted-entry', ` xmlns:at="${TOMBSTONE_NAMESPACE}"${attributes}`, rest, margin);
}
