import type { Group, Node } from '../model/node.js';
import type { Release, WireDialect } from '../releases/release.js';
import { Digest, MARK } from './hash/digest.js';
import { digestMarkup } from './hash/markup.js';
import { jsonNumber } from './json/number.js';
import { inDefinitionOrder } from './order.js';
import { replaceEach } from './text-builder.js';

const WHITE_SPACE = /[ \t\r\n]+/g;

/**
 * SHA-256, in hex, of what a resource says: the same for any format, encoding, key order or layout.
 * A root Bundle's own id and meta are left out. Stores keep this hash, so its input must never change.
 */
export function contentHash(root: Node, release: Release): string {
  const dialect = release.wire;
  const digest = new Digest();
  const ignored = root.type.name === 'Bundle' ? dialect.envelope : [];
  digest.string(root.type.name);
  const groups = root.groups.filter(([first]) => !ignored.includes(first.element!.name));
  digestGroups(groups, digest, dialect);
  return digest.hex();
}

function digestGroups(unordered: readonly Group[], digest: Digest, dialect: WireDialect): void {
  const groups = inDefinitionOrder(unordered);
  for (let i = 0; i < groups.length; i++) {
    const group = groups[i]!;
    const element = group[0].element!;
    digest.mark(MARK.name);
    digest.string(element.name);
    for (let j = 0; j < group.length; j++) {
      const node = group[j]!;
      digest.mark(MARK.open);
      if (element.choice || node.type.kind === 'resource') digest.string(node.type.name);
      if (node.value !== undefined) digestValue(node, node.value, digest, dialect);
      if (node.groups.length > 0) digestGroups(node.groups, digest, dialect);
      digest.mark(MARK.close);
    }
  }
}

function digestValue({ type, element }: Node, value: string, digest: Digest, dialect: WireDialect): void {
  digest.mark(MARK.value);
  if (type.json === 'number') digest.string(jsonNumber(value) ?? value);
  else if (type.name === 'xhtml' || element!.path === dialect.xmlString) digestMarkup(value, digest);
  else digest.string(type.name === 'base64Binary' ? replaceEach(value, WHITE_SPACE, () => '') : value);
}
