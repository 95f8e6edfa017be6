import { ROOT_PATH } from '../../formats/faults.js';
import { formatRules as rules } from '../../formats/rules.js';
import { unknownElement } from '../../formats/unknown-names.js';
import type { ResourceHolder, WireDialect, XmlNodeBuilder } from '../../formats/wire.js';
import { trimSpace } from '../../formats/xml/characters.js';
import type { Visitor, XmlElement } from '../../formats/xml/elements.js';
import { escapeText } from '../../formats/xml/escaping.js';
import { embedMarkup, textAsMarkup } from '../../formats/xml/markup.js';
import { strayText, wrongNamespace } from '../../formats/xml/messages.js';
import {
  ATOM_NAMESPACE,
  FHIR_NAMESPACE,
  SIGNATURE_NAMESPACE,
  XHTML_NAMESPACE,
} from '../../formats/xml/namespaces.js';
import { indent, narrativeXml, resourceXml, xmlAttribute, xmlTag } from '../../formats/xml/writer.js';
import { quote } from '../../issues/wording.js';
import type { Property } from '../../model/definitions.js';
import { inDefinitionOrder, Node } from '../../model/node.js';

/** RFC 6721: deleted entries. */
const TOMBSTONE_NAMESPACE = 'http://purl.org/atompub/tombstones/1.0';
const OPENSEARCH_NAMESPACE = 'http://a9.com/-/spec/opensearch/1.1/';

/** RFC 4287 has these, and FHIR's JSON form has no place for them. */
const UNUSED = new Set(['contributor', 'email', 'generator', 'icon', 'logo', 'rights', 'source', 'subtitle']);

/** The children that are not in Atom's namespace, or not under their own name. */
const BORROWED = new Map([
  [`${SIGNATURE_NAMESPACE} Signature`, 'signature'],
  [`${OPENSEARCH_NAMESPACE} totalResults`, 'totalResults'],
  [`${TOMBSTONE_NAMESPACE} deleted-entry`, 'entry'],
]);
const NOT_ATOM = new Set(['signature', 'totalResults', 'deleted']);
const TOMBSTONE_ATTRIBUTES = new Map([
  ['ref', 'id'],
  ['when', 'deleted'],
]);

/** DSTU1 writes a bundle as an Atom feed, and a Binary with its content as text. */
export function readFeedOrBinary(
  reader: XmlNodeBuilder,
  xml: XmlElement,
  holder: ResourceHolder | undefined,
  depth: number,
): Visitor | undefined {
  const { definitions } = reader.release;
  if (xml.name === 'Binary' && xml.namespace === FHIR_NAMESPACE) {
    return readBinary(reader, reader.addResource(definitions.type('Binary')!, xml, holder), xml);
  }
  if (xml.name !== 'feed' && xml.name !== 'Bundle') return undefined;
  if (xml.name === 'feed' && xml.namespace === ATOM_NAMESPACE && holder?.element.name !== 'contained') {
    return readContainer(reader, reader.addResource(definitions.type('Bundle')!, xml, holder), xml, depth);
  }
  const path = holder ? `${holder.parent.path}.${holder.element.name}` : ROOT_PATH;
  const message =
    xml.name === 'feed' && xml.namespace !== ATOM_NAMESPACE
      ? wrongNamespace(xml, ATOM_NAMESPACE)
      : `In DSTU1 a bundle is <feed xmlns="${ATOM_NAMESPACE}">, at the root or in an entry. <Bundle> is from later releases.`;
  const rule = rules[xml.name === 'feed' ? 'xml-namespace' : 'resource-type'];
  reader.faults.add(rule, path, xml.offset, message);
  return () => undefined;
}

function readBinary(reader: XmlNodeBuilder, node: Node, xml: XmlElement): Visitor {
  const { properties } = node.type;
  reader.readAttributes(node, {
    ...xml,
    attributes: xml.attributes.filter(([name]) => name !== 'contentType'),
  });
  const contentType = xml.attributes.find(([name]) => name === 'contentType')?.[1];
  if (contentType !== undefined)
    reader.addValue(node, properties.get('contentType')!, contentType, xml.offset);
  if (xml.text) reader.addValue(node, properties.get('content')!, trimSpace(xml.text), xml.textOffset);
  return (child) => {
    const message = `A DSTU1 Binary holds base64 as text, and no ${quote(child.name)}. Write <Binary contentType="…">…</Binary>.`;
    reader.faults.add(rules['element-unknown'], node.path, child.offset, message);
    return undefined;
  };
}

/** The feed, an entry, an author, a link or a category. Atom gives their children no order. */
function readContainer(reader: XmlNodeBuilder, node: Node, xml: XmlElement, depth: number): Visitor {
  const inAttributes = xml.name === 'link' || xml.name === 'category';
  for (const [name, value] of xml.attributes) {
    const field = xml.name === 'deleted-entry' ? TOMBSTONE_ATTRIBUTES.get(name) : inAttributes && name;
    const property = field ? node.type.properties.get(field) : undefined;
    if (property?.type.kind === 'primitive') reader.addValue(node, property, value, xml.offset);
    else otherAttribute(reader, node, xml, name);
  }
  if (xml.text) reader.faults.add(rules['xml-text'], node.path, xml.textOffset, strayText(xml, undefined));

  return (child) => {
    const atom = child.namespace === ATOM_NAMESPACE;
    const name = atom ? child.name : BORROWED.get(`${child.namespace} ${child.name}`);
    const known = name !== undefined && !inAttributes && !(atom && NOT_ATOM.has(name));
    const property = known ? node.type.properties.get(name) : undefined;
    if (!property) return otherElement(reader, node, child);
    reader.checkDepth(depth + 1, child);
    const { element, type } = property;
    if (type.kind === 'primitive') return readText(reader, node, property, child);
    if (type.kind === 'resource') {
      for (const [attribute] of child.attributes) otherAttribute(reader, node, child, attribute);
      return reader.readHolder(child, node, element, depth + 1);
    }
    const made = new Node(element, type, node, child.offset);
    node.append(made);
    return readContainer(reader, made, child, depth + 1);
  };
}

function readText(reader: XmlNodeBuilder, parent: Node, property: Property, xml: XmlElement): Visitor {
  for (const [name] of xml.attributes) otherAttribute(reader, parent, xml, name);
  const { type } = property;
  if (type.name !== 'xhtml') {
    const value = xml.markup ?? (type.name === 'string' ? xml.text : xml.text && trimSpace(xml.text));
    reader.addValue(parent, property, value, xml.offset);
  } else if (xml.text)
    reader.addValue(parent, property, textAsMarkup(xml.text, 'div', XHTML_NAMESPACE), xml.offset);

  return (child) => {
    if (type.name === 'xhtml' && child.markup !== undefined)
      reader.addValue(parent, property, child.markup, child.offset);
    else {
      const message = `<${xml.name}> holds ${type.name === 'xhtml' ? 'an XHTML <div>' : 'plain text'}, not ${quote(child.name)}.`;
      const path = `${parent.path}.${property.element.name}`;
      reader.faults.add(rules['element-unknown'], path, child.offset, message);
    }
    return undefined;
  };
}

function otherAttribute(reader: XmlNodeBuilder, node: Node, xml: XmlElement, name: string): void {
  if (name.endsWith(':schemaLocation')) return;
  if (name === 'type' && (xml.name === 'content' || xml.name === 'summary' || xml.name === 'title')) return;
  // XML-DSig libraries give an id to the element that they sign.
  const forSignature = (name === 'Id' || name === 'ID') && (xml.name === 'feed' || xml.name === 'entry');
  if (name.includes(':') || xml.name === 'link' || forSignature)
    return reportUnused(reader, node, xml, `The attribute ${quote(name)}`);
  const message = `<${xml.name}> has no attribute ${quote(name)}. Remove it.`;
  reader.faults.add(rules['xml-attribute'], node.path, xml.offset, message);
}

function otherElement(reader: XmlNodeBuilder, node: Node, xml: XmlElement): undefined {
  const { name, namespace } = xml;
  const ours = node.type.properties.has(name);
  if (
    namespace === ATOM_NAMESPACE
      ? UNUSED.has(name)
      : !ours && namespace !== FHIR_NAMESPACE && namespace !== ''
  ) {
    reportUnused(reader, node, xml, `The element ${quote(name)}`);
  } else if (ours && (namespace !== ATOM_NAMESPACE || name === 'totalResults')) {
    const message = wrongNamespace(xml, name === 'totalResults' ? OPENSEARCH_NAMESPACE : ATOM_NAMESPACE);
    reader.faults.add(rules['xml-namespace'], `${node.path}.${name}`, xml.offset, message);
  } else {
    const message = ours
      ? `Atom has no element ${quote(name)} here; that is the name of JSON's form.`
      : unknownElement(name, node.type, reader.release);
    reader.faults.add(rules['element-unknown'], node.path, xml.offset, message);
  }
  return undefined;
}

function reportUnused(reader: XmlNodeBuilder, node: Node, xml: XmlElement, what: string): void {
  const message = `${what} is Atom that FHIR does not use. It stays in the original, but is not checked or converted.`;
  reader.faults.addOnce(rules['atom-foreign'], node, xml.offset, message);
}

export function writeFeedOrBinary(resource: Node, dialect: WireDialect, margin: string): string | undefined {
  if (resource.type.name === 'Binary') {
    const attributes =
      xmlAttribute('id', resource.text('id')) + xmlAttribute('contentType', resource.text('contentType'));
    return `${margin}<Binary xmlns="${FHIR_NAMESPACE}"${attributes}>${escapeText(resource.text('content') ?? '')}</Binary>`;
  }
  if (resource.type.name !== 'Bundle') return undefined;
  const inner = indent(margin);
  // HL7's schema puts the signature last.
  const signature = resource.text('signature');
  const last =
    signature === undefined ? '' : inner + embedMarkup(signature, 'Signature', SIGNATURE_NAMESPACE);
  const children = writeChildren(resource, ['signature'], dialect, inner) + last;
  return xmlTag('feed', ` xmlns="${ATOM_NAMESPACE}"`, children, margin);
}

function writeChildren(node: Node, except: string[], dialect: WireDialect, margin: string): string {
  let xml = '';
  for (const group of inDefinitionOrder(node.groups)) {
    if (!except.includes(group[0].element!.name))
      for (const child of group) xml += writeElement(child, dialect, margin);
  }
  return xml;
}

function writeElement(node: Node, dialect: WireDialect, margin: string): string {
  const { name } = node.element!;
  const inner = indent(margin);
  if (node.type.kind === 'resource')
    return xmlTag(name, ' type="text/xml"', resourceXml(node, dialect, inner, true), margin);
  if (node.type.name === 'xhtml') return xmlTag(name, ' type="xhtml"', narrativeXml(node, inner), margin);
  if (node.type.kind === 'primitive') {
    const text = escapeText(node.value ?? '');
    if (name !== 'totalResults') return `${margin}<${name}>${text}</${name}>`;
    return `${margin}<os:totalResults xmlns:os="${OPENSEARCH_NAMESPACE}">${text}</os:totalResults>`;
  }
  if (name === 'link' || name === 'category') {
    const fields = node.groups.map(([field]) => xmlAttribute(field.element!.name, field.value));
    return xmlTag(name, fields.join(''), '', margin);
  }
  if (!node.get('deleted')) return xmlTag(name, '', writeChildren(node, [], dialect, inner), margin);
  const attributes = xmlAttribute('ref', node.text('id')) + xmlAttribute('when', node.text('deleted'));
  const rest = writeChildren(node, ['id', 'deleted'], dialect, inner);
  return xmlTag('at:deleted-entry', ` xmlns:at="${TOMBSTONE_NAMESPACE}"${attributes}`, rest, margin);
}
