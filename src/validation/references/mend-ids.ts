import { hash } from 'node:crypto';
import { quote } from '../../fhir/issues/wording.js';
import type { Node } from '../../fhir/model/node.js';
import { isValidId, primitiveRules } from '../base/primitives.js';
import { encodeUrl } from '../narrative/urls.js';
import type { Mend } from '../tolerance.js';
import { isReference, linkNodesIn, rewriteLinks } from './targets.js';

/** What is valid of the id, and a hash of all of it, so that two ids never become one. */
const validIdFor = (id: string) =>
  `${id.replace(/[^A-Za-z0-9.-]/g, '-').slice(0, 47)}-${hash('sha256', id, 'hex').slice(0, 16)}`;

function resourcesIn(node: Node, found: Node[] = []): Node[] {
  if (node.type.kind === 'resource') found.push(node);
  for (const group of node.groups) for (const child of group) resourcesIn(child, found);
  return found;
}

/** It comes after `mendLinks`, which has put full URLs in the references to entries. So only `#id` has to follow. */
export const mendIds: Mend = (root, { release, mended }) => {
  const resources = resourcesIn(root);
  const renamed = new Map<string, string>();
  for (const id of resources.flatMap((resource) => resource.all('id'))) {
    const sent = id.value;
    if (!sent || id.type.name !== 'id' || isValidId(sent)) continue;
    id.value = validIdFor(sent);
    renamed.set(sent, id.value).set(encodeUrl(sent), id.value);
    mended(
      primitiveRules['value-format'],
      id,
      `${quote(sent)} is not a valid id. It is read as ${quote(id.value)}, and so are the references to it.`,
    );
  }
  if (renamed.size === 0) return;
  for (const scope of resources.filter((resource) => resource === root || resource.type.name === 'Bundle')) {
    for (const node of linkNodesIn(scope, release)) {
      rewriteLinks(node, (url) => {
        const at = url.indexOf('#') + 1;
        const id =
          at > 0 && (at === 1 || isReference(node, release)) ? renamed.get(url.slice(at)) : undefined;
        return id && url.slice(0, at) + id;
      });
    }
  }
};
