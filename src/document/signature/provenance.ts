/*
 * A signature in a Provenance entry cannot cover that entry. Whoever can change the document can therefore write in
 * the entry what they like, or add another such entry, and the signature still holds.
 */
import type { Node } from '../../fhir/model/node.js';
import type { Content } from '../verdict.js';

/** Who signed, when and why. R4's `reason` is R5's `authorization`. */
const OF_SIGNING = new Set(
  'id meta language target occurred recorded policy location reason authorization activity patient encounter agent signature'.split(
    ' ',
  ),
);
const OF_ENTRY = new Set(['fullUrl', 'resource']);

/**
 * The sets of signing resources that a signature may have been made without: those from its own on, which were
 * added later, or all. `own` is undefined for the bundle's own signature.
 */
export function omissionsFor(own: Node | undefined, signing: readonly Node[]): (readonly Node[])[] {
  const later = own ? signing.slice(signing.indexOf(own)) : [];
  return later.length === signing.length ? [signing] : [later, signing];
}

/** What a signature leaves out with this resource's entry, if that is more than a record of signing. */
export function contentBesideSignature(resource: Node, { entries }: Content): string | undefined {
  const entry = resource.parent!;
  const other = (node: Node, allowed: Set<string>) =>
    node.groups.find(([{ element }]) => !allowed.has(element!.name))?.[0];
  const extra = other(resource, OF_SIGNING) ?? other(entry, OF_ENTRY);
  if (extra) return extra.path;
  // It could take the place of that entry as the target of references.
  const url = entry.text('fullUrl');
  const twin = url !== undefined && entries.some((each) => each.node !== entry && each.url?.value === url);
  return twin ? `${entry.path}, which has the URL of another entry` : undefined;
}
