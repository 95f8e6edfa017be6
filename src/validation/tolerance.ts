/* What the rules share in saying how tolerant intake treats them, and what their mends work with. */
import type { LoadedCatalog } from '../fhir/conformance/catalog.js';
import type { IssueLocation, Reporter, Rule, Tolerance } from '../fhir/issues/rule.js';
import { Node } from '../fhir/model/node.js';
import type { Release } from '../fhir/releases/release.js';
import type { ValueSets } from './terminology/value-sets.js';

/** A mend changes the tree, and says so through `mended`. It may `report` a fault that has two readings. */
export interface MendContext {
  readonly release: Release;
  readonly catalog: LoadedCatalog;
  readonly valueSets: ValueSets;
  readonly mended: NonNullable<Reporter['mended']>;
  readonly report: Reporter['report'];
}

/** Corrects one node, if it has a fault with exactly one reading. It depends only on the document and the definitions. */
export type Mend = (node: Node, context: MendContext) => void;

const STATUS = /^status$|Status$/;
const NO_MODIFIERS = new Set(['Narrative.status', 'Patient.maritalStatus', 'Person.maritalStatus']);
/** FHIR does not call these modifiers, but they decide what a document is, whom it is about, what it replaces and who may read it. */
const AS_MODIFIERS = new Set([
  'Composition.relatesTo.code',
  'Composition.relatesTo.type',
  'Composition.confidentiality',
  'Bundle.type',
  'Meta.security',
  'Patient.link.type',
]);

/** The node and its ancestors, up to its resource. */
function* withinResource(node: Node): Generator<Node> {
  for (let at = node; at.parent && at.type.kind !== 'resource'; at = at.parent) yield at;
}

/** Whether a node is, or is part of, a status or another element that can change the meaning of what holds it. */
export function isInModifier(node: Node): boolean {
  return [...withinResource(node)].some(({ element, type }) => {
    const { name, path, modifier } = element!;
    // Where a whole backbone element is marked, such as Patient.link, that says nothing of its codes.
    if (type.kind === 'backbone' || NO_MODIFIERS.has(path)) return false;
    return modifier || STATUS.test(name) || AS_MODIFIERS.has(path);
  });
}

/** A reference that says whose data its resource is. */
export const isSubject = ({ element }: Node) =>
  ['subject', 'patient', 'beneficiary'].includes(element?.name ?? '');

export const DEVIANT: Tolerance = { deviant: true };

export const DEVIANT_OUTSIDE_MODIFIERS: Tolerance = {
  deviant: true,
  except: 'in a status or other modifier',
  misleads: isInModifier,
};

export const DEVIANT_UNLESS_SUBJECT: Tolerance = {
  deviant: true,
  except: 'a subject or patient',
  misleads: isSubject,
};

/** Whether a fault may be kept as sent. None in a modifier extension may, since its meaning is then unknown. */
export function mayDeviate({ tolerant }: Rule, at: Node | IssueLocation): boolean {
  if (!tolerant?.deviant || !(at instanceof Node) || tolerant.misleads?.(at)) return false;
  return ![...withinResource(at)].some(({ element }) => element!.name === 'modifierExtension');
}
