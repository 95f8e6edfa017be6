import { inDefinitionOrder, type Node } from '../../model/node.js';
import { wireNameOf } from '../wire-name.js';
import type { WireDialect } from '../wire.js';
import { escapeAttribute, escapeText } from './escaping.js';
import { embedMarkup } from './markup.js';
import { FHIR_NAMESPACE, XHTML_NAMESPACE } from './namespaces.js';

/*
 * In these functions `margin` is what starts a line at the element's depth; it is empty for compact
 * output. What they give starts with it.
 */

export function writeXml(node: Node, dialect: WireDialect, pretty: boolean): string {
  const margin = pretty ? '\n' : '';
  const root =
    node.type.kind === 'resource'
      ? resourceXml(node, dialect, margin, true)
      : elementXml(node, dialect, margin);
  return `<?xml version="1.0" encoding="UTF-8"?>${root}`;
}

export function indent(margin: string): string {
  return margin && `${margin}  `;
}

export function xmlAttribute(name: string, value: string | undefined): string {
  return value === undefined ? '' : ` ${name}="${escapeAttribute(value)}"`;
}

export function xmlTag(name: string, attributes: string, children: string, margin: string): string {
  return children
    ? `${margin}<${name}${attributes}>${children}${margin}</${name}>`
    : `${margin}<${name}${attributes}/>`;
}

export function narrativeXml(div: Node, margin: string): string {
  return margin + embedMarkup(div.value ?? '', 'div', XHTML_NAMESPACE);
}

/** `declare` says that the FHIR namespace is not yet the default one. */
export function resourceXml(node: Node, dialect: WireDialect, margin: string, declare: boolean): string {
  const namespace = declare ? ` xmlns="${FHIR_NAMESPACE}"` : '';
  return dialect.writeXml(node, margin) ?? contents(node, node.type.name, namespace, dialect, margin);
}

function elementXml(node: Node, dialect: WireDialect, margin: string): string {
  if (node.type.name === 'xhtml') return narrativeXml(node, margin);
  const name = wireNameOf(node);
  if (node.element!.path === dialect.xmlTextValue && node.groups.length === 0) {
    return `${margin}<${name}>${escapeText(node.value ?? '')}</${name}>`;
  }
  if (node.type.kind !== 'resource') return contents(node, name, '', dialect, margin);
  return xmlTag(name, '', resourceXml(node, dialect, indent(margin), false), margin);
}

function contents(node: Node, name: string, namespace: string, dialect: WireDialect, margin: string): string {
  const inner = indent(margin);
  let [attributes, children] = [namespace, ''];
  for (const group of inDefinitionOrder(node.groups)) {
    const element = group[0].element!;
    if (element.attribute) attributes += xmlAttribute(element.name, group[0].value);
    else for (const child of group) children += elementXml(child, dialect, inner);
  }
  return xmlTag(name, attributes + xmlAttribute('value', node.value), children, margin);
}
