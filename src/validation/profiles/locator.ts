import { CORE_PROFILES } from '../../fhir/conformance/canonical.js';
import type { ElementDefinition, StructureDefinition } from '../../fhir/conformance/resources.js';
import { withArticle } from '../../fhir/issues/wording.js';
import { getOrInsert } from '../../fhir/maps.js';
import type { TypeDef } from '../../fhir/model/definitions.js';
import type { CompiledDefinitions } from './definitions.js';
import type { Profile } from './profile.js';
import { cloneElement, newElement, type ProfileElement, setValueConstraints } from './tree.js';

/**
 * An element of a profile, with the more general elements whose rules also hold there, nearest first. For
 * `component:a.code` that is `component.code`. A differential builds on those without repeating them.
 */
interface TreePosition {
  readonly element: ProfileElement;
  readonly general: readonly ProfileElement[];
}

/** The rules of the one profile that an element's type has. */
export function typeProfileOf(
  { types }: ProfileElement,
  definitions: CompiledDefinitions,
): ProfileElement | undefined {
  const profiles = types?.length === 1 ? types[0]!.profile : undefined;
  return profiles?.length === 1 ? definitions.profiles.at(profiles[0]!)?.tree : undefined;
}

/** Moves to a child, which can have only the types that the more general elements leave it. */
function enterChild(
  { element, general }: TreePosition,
  child: ProfileElement,
  definitions: CompiledDefinitions,
): TreePosition {
  const holders = [
    ...general,
    ...[element, ...general].flatMap((each) => typeProfileOf(each, definitions) ?? []),
  ];
  const above = holders.flatMap(({ children }) => children.get(child.base!.name) ?? []);
  if (!child.types) child.candidates = above.find(({ types }) => types)?.candidates ?? child.candidates;
  return { element: child, general: above };
}

function enterSlice({ element, general }: TreePosition, slice: ProfileElement): TreePosition {
  const sameNamed = general.flatMap(({ slices }) => slices.get(slice.sliceName!) ?? []);
  return { element: slice, general: [...sameNamed, element, ...general] };
}

/** Copies in the slices of the more general elements, before a profile names one or adds to them. */
function inheritSlices({ element, general }: TreePosition): void {
  for (const { slicing, slices, sliceName } of general) {
    // The slices of the element that a slice is in are its siblings, not its own.
    if (!slicing || sliceName !== element.sliceName) continue;
    element.slicing ??= slicing;
    for (const [name, slice] of slices)
      if (!element.slices.has(name)) element.slices.set(name, cloneElement(slice));
  }
}

const BY_TYPE = { discriminator: [{ type: 'type', path: '$this' }], rules: 'open' as const };
const BY_URL = { discriminator: [{ type: 'value', path: 'url' }], rules: 'open' as const };

function impliedSlicing({ base }: ProfileElement): ProfileElement['slicing'] {
  if (base?.choice) return BY_TYPE;
  return base?.types[0]?.type.name === 'Extension' ? BY_URL : undefined;
}

function narrow(slice: ProfileElement, type: TypeDef): void {
  slice.types ??= [{ code: type.name }];
  slice.candidates = [type];
}

/** Finds, or makes, the place in a profile's tree that each of its element definitions speaks of. */
export class Locator {
  readonly faults: string[] = [];
  /** The paths of constraints that cannot be applied. */
  readonly ignoredPaths: string[] = [];
  private readonly root: ProfileElement;
  private readonly source: StructureDefinition;
  private readonly definitions: CompiledDefinitions;
  private readonly lacksBase: boolean;
  /** The path to the element that was located last. It is kept because a path does not name its slice. */
  private readonly open: { step: string; position: TreePosition; inId: string | undefined }[] = [];

  constructor({ tree, definition, definitions, missingBase }: Profile) {
    this.root = tree;
    this.source = definition;
    this.lacksBase = missingBase !== undefined;
    this.definitions = definitions;
  }

  /** Must be called for each of `all` in turn. */
  locate(given: ElementDefinition, all: readonly ElementDefinition[]): TreePosition | undefined {
    const [first, ...steps] = given.path.split('.');
    const idSteps = given.id?.split('.').slice(1);
    if (!this.root.candidates[0]!.ancestry.has(first!) && first !== this.source.type) {
      this.faults.push(`the path ${given.path} is not in ${withArticle(this.source.type)}`);
      return undefined;
    }
    let position: TreePosition = { element: this.root, general: [] };
    for (const [depth, step] of steps.entries()) {
      const { element } = position;
      const isLast = depth === steps.length - 1;
      const inId = idSteps?.length === steps.length ? idSteps[depth]!.split(':')[1] : undefined;
      const open = isLast ? undefined : this.stillOpen(depth, step, inId, element);
      if (open) {
        position = open;
        continue;
      }
      this.open.length = depth;
      if (isLast && step === 'value' && element.candidates.every(({ kind }) => kind === 'primitive')) {
        constrainValue(element, given);
        return undefined;
      }
      // A choice has only the children that all its types share, until it is narrowed to one type.
      if (element.base?.choice && element.candidates.length > 1 && step !== 'id' && step !== 'extension') {
        this.ignoredPaths.push(given.path);
        return undefined;
      }
      const child = this.child(position, step);
      if (!child) {
        this.faults.push(`the path ${given.path} names no element: ${element.id} has no "${step}"`);
        return undefined;
      }
      if (isLast) position = this.sliceOrSelf(child, given, inId, all);
      else
        position =
          inId !== undefined && child.element.sliceName === undefined ? this.slice(child, inId) : child;
      this.open.push({ step, position, inId });
    }
    return position;
  }

  /** Order decides which slice a path is in, unless the id plainly names another: ids written by hand may be wrong. */
  private stillOpen(
    depth: number,
    step: string,
    inId: string | undefined,
    parent: ProfileElement,
  ): TreePosition | undefined {
    const open = this.open[depth];
    if (open?.step !== step) return undefined;
    const { sliceName, base } = open.position.element;
    if (inId === undefined || inId === open.inId) return open.position;
    const isAnother =
      sliceName === undefined || (inId !== sliceName && parent.children.get(base!.name)!.slices.has(inId));
    return isAnother ? undefined : open.position;
  }

  private sliceOrSelf(
    position: TreePosition,
    given: ElementDefinition,
    inId: string | undefined,
    all: readonly ElementDefinition[],
  ): TreePosition {
    const { element } = position;
    const {
      slicing,
      sliceName = !slicing && inId !== undefined && element.slices.has(inId) ? inId : undefined,
    } = given;
    if (slicing ?? sliceName) inheritSlices(position);
    const sliceable = element.slicing ?? impliedSlicing(element);
    let target = position;
    if (sliceName !== undefined && element.sliceName === undefined) {
      // With no slicing and no siblings, a slice name only names the element. A missing base may have both.
      const isSlice =
        sliceable ??
        slicing ??
        (this.lacksBase || all.some((other) => other !== given && other.path === given.path));
      if (isSlice) target = this.slice(position, sliceName);
    }
    if (slicing) {
      const sliced = sliceable ? target.element : element;
      sliced.slicing = { ...(sliced.slicing ?? (sliced === element ? sliceable : undefined)), ...slicing };
    }
    return target;
  }

  private slice(sliced: TreePosition, fullName: string): TreePosition {
    inheritSlices(sliced);
    const [first, ...others] = fullName.split('/');
    // A name may hold a slash without there being a slice to slice again.
    if (!sliced.element.slices.has(first!)) return this.member(sliced, fullName);
    return others.reduce(
      (position, name) => {
        position.element.slicing ??= { ...sliced.element.slicing, rules: 'open' };
        return this.member(position, name);
      },
      this.member(sliced, first!),
    );
  }

  private member(position: TreePosition, name: string): TreePosition {
    const sliced = position.element;
    let slice = sliced.slices.get(name);
    if (!slice) {
      const { base, candidates } = sliced;
      const id = `${sliced.id}${sliced.sliceName === undefined ? ':' : '/'}${name}`;
      sliced.slices.set(name, (slice = newElement({ id, base, candidates, source: this.source }, name)));
      sliced.slicing ??= impliedSlicing(sliced) ?? {};
      const named =
        base?.choice &&
        base.types.find(({ type }) => name.toLowerCase() === `${base.name}${type.name}`.toLowerCase());
      if (named) narrow(slice, named.type);
    }
    return enterSlice(position, slice);
  }

  private child(holder: TreePosition, step: string): TreePosition | undefined {
    const parent = holder.element;
    const name = step.replace('[x]', '');
    for (const type of parent.candidates) {
      const property = type.properties.get(name);
      const base = property?.element ?? type.elements.find((element) => element.name === name);
      if (!base) continue;
      const child = getOrInsert(parent.children, base.name, () => {
        const id = `${parent.id}.${base.name}${base.choice ? '[x]' : ''}`;
        const candidates = base.types.map((each) => each.type);
        return newElement({ id, base, candidates, source: this.source });
      });
      const position = enterChild(holder, child, this.definitions);
      if (!base.choice || !property) return position;
      const closes = this.typedPathCloses(parent, child);
      const slice = this.member(position, name);
      narrow(slice.element, property.type);
      if (closes) child.slicing = { ...child.slicing, rules: 'closed' };
      return slice;
    }
    return undefined;
  }

  /**
   * `valueQuantity` constrains that one type, and does not rule out the others (elementdefinition.html#typesx).
   * Where it is all that an extension's definition says of its value, snapshots have it as the only type.
   */
  private typedPathCloses(parent: ProfileElement, choice: ProfileElement): boolean {
    if (parent === this.root && this.source.type === 'Extension' && !choice.types && !choice.slicing)
      return true;
    return (
      this.definitions.release.strictness.typedPathExcludesOthers && this.source.url.startsWith(CORE_PROFILES)
    );
  }
}

/** Applies a definition such as `birthDate.value`, which constrains the value of the primitive itself. */
function constrainValue(primitive: ProfileElement, given: ElementDefinition): void {
  if (given.min) primitive.mustHaveValue = true;
  setValueConstraints(primitive, given);
  const ofTypes = (given.type ?? []).flatMap((type) => type.extension ?? []);
  primitive.extensions = [...primitive.extensions, ...(given.extension ?? []), ...ofTypes];
}
