import type { Node } from '../../fhir/model/node.js';
import { narrativeUrls } from '../narrative/urls.js';

/** Every URL by which something under this node could point at a resource: references, URIs, narrative links. */
export function linksIn(node: Node, found: string[] = []): string[] {
  const { value, type } = node;
  if (value !== undefined) {
    if (type.name === 'xhtml') {
      for (const url of narrativeUrls(value)) found.push(url);
    } else if (
      node.element?.name === 'reference' ||
      node.is('uri') ||
      type.name === 'url' ||
      type.name === 'canonical'
    ) {
      found.push(value);
    }
  }
  for (const group of node.groups) for (const child of group) linksIn(child, found);
  return found;
}
