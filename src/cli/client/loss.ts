import { contentHash } from '../../fhir/formats/content-hash.js';
import { Node } from '../../fhir/model/node.js';
import type { Release } from '../../fhir/releases/release.js';
import type { Reading } from '../input/resource.js';

/** The first element of `original` that its copy lacks, has with another value, or has in a faulty form. */
export function firstLoss(original: Node, { root, release, faults: [fault] }: Reading): Node | undefined {
  return firstChange(original, root, release, fault?.path) ?? (fault && original);
}

function firstChange(
  original: Node,
  copy: Node | undefined,
  release: Release,
  faulty?: string,
): Node | undefined {
  if (copy?.type !== original.type || (faulty !== undefined && original.path === faulty)) return original;
  if (copy.value !== original.value && hashOf(copy, release) !== hashOf(original, release)) return original;
  for (const group of original.groups) {
    const copies = copy.all(group[0].element!.name);
    for (const [index, child] of group.entries()) {
      const lost = firstChange(child, copies[index], release, faulty);
      if (lost) return lost;
    }
  }
  return undefined;
}

/** Markup can be spelled in many ways, which the hash sees through. It reads the values below a root. */
function hashOf(node: Node, release: Release): string {
  const holder = new Node(undefined, node.type, undefined, -1);
  holder.addGroup([node]);
  return contentHash(holder, release);
}
