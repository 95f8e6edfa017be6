/* Nearly every search expression is a path of elements and casts. Those are followed without parsing any FHIRPath. */
import type { ElementDef, TypeDef } from '../../fhir/model/definitions.js';
import { NO_NODES, type Node } from '../../fhir/model/node.js';
import type { Release } from '../../fhir/releases/release.js';

type Step = (node: Node) => readonly Node[];

export interface ElementPath {
  readonly select: Step;
  /** The bits (see `bitOf`) of the element that it starts with. All bits if it starts with none. */
  readonly needs: number;
  /** The types that it may end at. */
  readonly types: readonly TypeDef[];
}

/** Elements share the 32 bits, so a set bit says only that one of them may be there. */
export const bitOf = ({ order }: ElementDef): number => 1 << (order % 32);
export const ALL_BITS = -1;

const STEPS = /\.(?:(?:ofType|as)\((\w+)\)|(\w+))/y;

function typeNamed(name: string, { definitions, fhirPath }: Release): TypeDef | undefined {
  const relaxed = fhirPath.ignoresTypeCase ? name[0]!.toLowerCase() + name.slice(1) : name;
  return definitions.type(name) ?? definitions.type(relaxed);
}

/** To a cast, FHIR's primitives are independent types: a `code` is not a `string`. */
const castTo =
  ({ kind, name }: TypeDef): Step =>
  (node) =>
    (kind === 'primitive' ? node.type.name === name : node.is(name)) ? [node] : NO_NODES;

const andThen =
  (first: Step, next: Step): Step =>
  (node) => {
    const nodes = first(node);
    if (nodes.length === 0) return nodes;
    if (nodes.length === 1) return next(nodes[0]!);
    const found: Node[] = [];
    for (const each of nodes) for (const child of next(each)) found.push(child);
    return found;
  };

/** Undefined if the expression is anything more than such a path from a node of one of these types. */
export function elementPathOf(
  expression: string,
  from: readonly TypeDef[],
  release: Release,
): ElementPath | undefined {
  const bare = expression.replace(/^\((.*)\)$/, '$1');
  const root = /^[A-Z]\w*/.exec(bare)?.[0];
  if (root && !from.every(({ ancestry }) => ancestry.has(root))) return undefined;
  const text = root ? bare.slice(root.length) : `.${bare}`;
  const steps: Step[] = [];
  let types = from;
  let needs = ALL_BITS;
  for (const pattern = new RegExp(STEPS); pattern.lastIndex < text.length;) {
    const [, cast, name] = pattern.exec(text) ?? [];
    const type = cast === undefined ? undefined : typeNamed(cast, release);
    if (type) {
      steps.push(castTo(type));
      types = [type];
      continue;
    }
    const elements = types.flatMap((each) => each.elements.filter((element) => element.name === name));
    // In FHIRPath a primitive has a `value` too, which is no element.
    if (elements.length === 0 || types.some(({ kind }) => kind === 'primitive')) return undefined;
    const { name: interned } = elements[0]!;
    if (steps.length === 0) needs = elements.reduce((bits, element) => bits | bitOf(element), 0);
    steps.push((node) => node.all(interned));
    types = elements.flatMap((element) => element.types.map((each) => each.type));
  }
  return { select: steps.length > 0 ? steps.reduce(andThen) : (node) => [node], needs, types };
}
