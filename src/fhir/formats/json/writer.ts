import type { Group, Node } from '../../model/node.js';
import { wireNameOf } from '../wire-name.js';
import { trimSpace } from '../xml/characters.js';

export function writeJson(node: Node, pretty: boolean): string {
  const margin = pretty ? '\n' : '';
  return node.type.kind === 'primitive' ? primitive(node) : object(node, margin);
}

function primitive({ value, type }: Node): string {
  if (value === undefined) return 'null';
  if (type.json === 'number') return jsonNumber(value) ?? JSON.stringify(value);
  return type.json === 'boolean' && (value === 'true' || value === 'false') ? value : JSON.stringify(value);
}

function extensions(node: Node, margin: string): string {
  return node.groups.length > 0 ? object(node, margin) : 'null';
}

/** `margin` starts a line at this depth; it is empty for compact output. */
function object(node: Node, margin: string): string {
  const inner = margin && `${margin}  `;
  let members =
    node.type.kind === 'resource' ? `${inner}"resourceType":${margin && ' '}"${node.type.name}"` : '';
  for (const group of node.groups) {
    const name = wireNameOf(group[0]);
    if (group[0].type.kind !== 'primitive') {
      members += member(members, name, group, object, inner);
      continue;
    }
    if (group.some(hasValue)) members += member(members, name, group, primitive, inner);
    if (group.some(hasChildren)) members += member(members, `_${name}`, group, extensions, inner);
  }
  return members ? `{${members}${margin}}` : '{}';
}

const hasValue = (node: Node) => node.value !== undefined;
const hasChildren = (node: Node) => node.groups.length > 0;

function member(
  before: string,
  name: string,
  group: Group,
  write: (node: Node, margin: string) => string,
  margin: string,
): string {
  const key = `${before && ','}${margin}"${name}":${margin && ' '}`;
  if (group[0].element!.max <= 1 && group.length === 1) return key + write(group[0], margin);
  const inner = margin && `${margin}  `;
  let items = '';
  for (const node of group) items += `${items && ','}${inner}${write(node, inner)}`;
  return `${key}[${items}${margin}]`;
}

const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
const XML_NUMBER = /^(?:\+|(-))?(\d*)(?:\.(\d*))?([eE][+-]?\d+)?$/;

/**
 * A number as JSON can write it, with its precision kept; undefined if it is no number. XML also
 * has `+1`, `01`, `.5` and `1.`, which lose nothing in this form.
 */
export function jsonNumber(value: string): string | undefined {
  if (JSON_NUMBER.test(value)) return value;
  const [, sign = '', whole, fraction, exponent = ''] = XML_NUMBER.exec(trimSpace(value)) ?? [];
  if (!whole && !fraction) return undefined;
  return `${sign}${whole?.replace(/^0+/, '') || '0'}${fraction ? `.${fraction}` : ''}${exponent}`;
}
