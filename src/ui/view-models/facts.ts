/* A readable view of any resource, made from its definition: each element under its name, in the definition's order. */
import { isModifier, type Node } from '../../fhir/model/node.js';
import { type Display, joined, noted } from './display.js';
import { readableChildren, referenceIn } from './elements.js';
import { isExtension, wordsOfName } from './labels.js';
import type { Modifier } from './modifiers.js';

/** One element. It has either a text or parts. */
export interface Fact {
  label?: string | undefined;
  text?: string | undefined;
  /** The entry that it refers to, from 1. */
  entry?: number | undefined;
  /** Those of the resource that the text names, or of the element itself if it is one. */
  modifiers?: readonly Modifier[];
  parts?: Fact[];
}

/** Deeper elements run on as a phrase, since each level of a list takes room on a phone. */
const MAX_DEPTH = 3;

/** What a reference says beyond the name of its target. The two may disagree, and then a reader must see both. */
export function referenceNotesOf(reference: Node, name: string, display: Display): string[] {
  const own = display.value(reference.get('display'));
  const differs = own !== undefined && !name.toLowerCase().includes(own.toLowerCase());
  return [differs && own, display.extensionsOf(reference)].flatMap((note) => note || []);
}

export function factOf(node: Node, display: Display, depth = MAX_DEPTH): Fact {
  if (isModifier(node) && node.type.kind !== 'backbone') return { modifiers: [display.modifier(node)] };
  if (node.type.kind === 'resource') {
    const text = joined([wordsOfName(node.type.name), display.name(node)], ': ');
    return { text, modifiers: display.modifiers(node), parts: factsOf(node, display, undefined, depth + 1) };
  }
  const value = isExtension(node) && !node.get('extension') ? (node.get('value') ?? node) : node;
  const reference = referenceIn(value);
  if (reference && !value.get('concept')) {
    const { name, modifiers } = display.referenceParts(reference);
    const text = noted(name, joined(referenceNotesOf(reference, name, display), '; '));
    return { text, modifiers, entry: display.entryNumberOf(display.resolve(reference)) };
  }
  const hasParts = value.type.kind === 'backbone' || isExtension(value);
  if (hasParts && depth < MAX_DEPTH) return { parts: factsOf(value, display, undefined, depth + 1) };
  return { text: display.value(value) };
}

/** The elements of a resource, apart from its own modifiers, which stand beside its name, and those in `shown`. */
export function factsOf(node: Node, display: Display, shown?: ReadonlySet<Node>, depth = 0): Fact[] {
  const isLeft = (child: Node) => !shown?.has(child) && !(node.type.kind === 'resource' && isModifier(child));
  const isContained = ({ element }: Node) => Number(element!.name === 'contained');
  return readableChildren(node)
    .filter(isLeft)
    .sort((a, b) => isContained(a) - isContained(b))
    .flatMap((child) => {
      const fact =
        shown && child.type.kind === 'backbone' && depth < MAX_DEPTH
          ? { parts: factsOf(child, display, shown, depth + 1) }
          : factOf(child, display, depth);
      const isEmpty = fact.text === undefined && !fact.modifiers?.length && !fact.parts?.length;
      return isEmpty ? [] : { label: display.labels.of(child), ...fact };
    });
}
