import type { ElementDefinition, StructureDefinition } from '../../fhir/conformance/resources.js';
import type { TypeDef } from '../../fhir/model/definitions.js';
import type { Knowledge } from '../knowledge.js';
import { CORE_PROFILES } from '../../fhir/conformance/canonical.js';
import { constrain, constrainValue } from './constrain.js';
import { cloneElement, newElement } from './tree.js';
import type { ProfileElement } from './tree.js';

const BY_TYPE = { discriminator: [{ type: 'type', path: '$this' }], rules: 'open' as const };
const BY_URL = { discriminator: [{ type: 'value', path: 'url' }], rules: 'open' as const };

/** Lays a profile's element definitions, in order, over the tree of the profile that it derives from. */
export class Differential {
  /** What is wrong with the profile, if anything. */
  readonly faults: string[] = [];
  /** Paths that say something which cannot be applied. */
  readonly passedOver: string[] = [];
  private readonly root: ProfileElement;
  private readonly source: StructureDefinition;
  private readonly knowledge: Knowledge;
  /** The elements on the way to the last one: a path says nothing of the slice that it is in. */
  private readonly open: { step: string; element: ProfileElement }[] = [];

  constructor(root: ProfileElement, source: StructureDefinition, knowledge: Knowledge) {
    this.root = root;
    this.source = source;
    this.knowledge = knowledge;
  }

  apply(elements: readonly ElementDefinition[], isSnapshot: boolean): void {
    for (const given of elements) {
      if (typeof given.path !== 'string') {
        this.faults.push(`the element ${given.id ?? `at position ${elements.indexOf(given)}`} has no path`);
        continue;
      }
      const target = this.locate(given, elements);
      if (!target) continue;
      constrain(target, given, this.source, this.knowledge.release.definitions);
      const { min = 0, max = Infinity } = target;
      if (Number.isNaN(min) || Number.isNaN(max) || min > max) {
        this.faults.push(
          `${target.id} has the cardinality ${given.min ?? min}..${given.max ?? max}, which nothing can meet`,
        );
      }
      const unknown = target.types?.find(
        ({ code }) => !this.knowledge.release.definitions.type(code) && !/^(Backbone)?Element$/.test(code),
      );
      if (unknown) this.faults.push(`${target.id} has the type ${unknown.code}, which this release lacks`);
      // A snapshot repeats the base's own content references, which lead back to the base.
      const reference = given.contentReference;
      if (reference !== undefined && (!isSnapshot || reference.includes(':', reference.indexOf('#')))) {
        target.sameAs = reference.startsWith('#') ? this.source.url + reference : reference;
      }
    }
  }

  private locate(given: ElementDefinition, all: readonly ElementDefinition[]): ProfileElement | undefined {
    const [first, ...steps] = given.path.split('.');
    const idSteps = given.id?.split('.').slice(1);
    if (!this.root.candidates[0]!.ancestry.has(first!) && first !== this.source.type) {
      this.faults.push(`the path ${given.path} is not in a ${this.source.type}`);
      return undefined;
    }
    let element = this.root;
    for (const [depth, step] of steps.entries()) {
      const isLast = depth === steps.length - 1;
      const inId = idSteps?.length === steps.length ? idSteps[depth]!.split(':')[1] : undefined;
      const open = this.open[depth];
      if (!isLast && open?.step === step && (inId === undefined || open.element.sliceName !== undefined)) {
        element = open.element;
        continue;
      }
      this.open.length = depth;
      if (isLast && step === 'value' && element.candidates.every(({ kind }) => kind === 'primitive')) {
        constrainValue(element, given);
        return undefined;
      }
      // A choice has only the children that all its types share, until it is narrowed to one type.
      if (element.base?.choice && element.candidates.length > 1 && step !== 'id' && step !== 'extension') {
        this.passedOver.push(given.path);
        return undefined;
      }
      const child = this.child(element, step);
      if (!child) {
        this.faults.push(`the path ${given.path} names no element: ${element.id} has no "${step}"`);
        return undefined;
      }
      element = isLast
        ? this.sliceOrSelf(child, given, all)
        : inId !== undefined && child.sliceName === undefined
          ? this.slice(child, inId)
          : child;
      this.open.push({ step, element });
    }
    return element;
  }

  private sliceOrSelf(
    element: ProfileElement,
    given: ElementDefinition,
    all: readonly ElementDefinition[],
  ): ProfileElement {
    const { sliceName, slicing } = given;
    const sliceable = element.slicing ?? this.impliedSlicing(element);
    let target = element;
    if (sliceName !== undefined && element.sliceName === undefined) {
      // With no slicing and no siblings, a slice name only names the element.
      const isSlice =
        sliceable ?? slicing ?? all.some((other) => other !== given && other.path === given.path);
      if (isSlice) target = this.slice(element, sliceName);
    }
    if (slicing) {
      const sliced = sliceable ? target : element;
      sliced.slicing = { ...(sliced.slicing ?? (sliced === element ? sliceable : undefined)), ...slicing };
    }
    return target;
  }

  private impliedSlicing({ base }: ProfileElement): ProfileElement['slicing'] {
    if (base?.choice) return BY_TYPE;
    return base?.types[0]?.type.name === 'Extension' ? BY_URL : undefined;
  }

  private slice(sliced: ProfileElement, fullName: string): ProfileElement {
    let element = sliced;
    for (const name of fullName.split('/')) {
      const isReslice = element !== sliced;
      // A name may hold a slash without there being a slice to slice again.
      if (!isReslice && name !== fullName && !element.slices.has(name)) return this.member(sliced, fullName);
      if (isReslice) element.slicing ??= { ...sliced.slicing, rules: 'open' };
      element = this.member(element, name);
    }
    return element;
  }

  private member(sliced: ProfileElement, name: string): ProfileElement {
    let slice = sliced.slices.get(name);
    if (slice) return slice;
    const { base, candidates } = sliced;
    const id = `${sliced.id}${sliced.sliceName === undefined ? ':' : '/'}${name}`;
    sliced.slices.set(name, (slice = newElement({ id, base, candidates, source: this.source }, name)));
    sliced.slicing ??= this.impliedSlicing(sliced) ?? {};
    const named =
      base?.choice &&
      base.types.find(({ type }) => name.toLowerCase() === `${base.name}${type.name}`.toLowerCase());
    if (named) this.narrow(slice, named.type);
    return slice;
  }

  private narrow(slice: ProfileElement, type: TypeDef): void {
    slice.types ??= [{ code: type.name }];
    slice.candidates = [type];
  }

  private child(parent: ProfileElement, step: string): ProfileElement | undefined {
    const name = step.replace('[x]', '');
    for (const type of parent.candidates) {
      const property = type.properties.get(name);
      const base = property?.element ?? type.elements.find((element) => element.name === name);
      if (!base) continue;
      if (parent.children.size === 0) this.inherit(parent);
      let child = parent.children.get(base.name);
      if (!child) {
        const id = `${parent.id}.${base.name}${base.choice ? '[x]' : ''}`;
        child = newElement({
          id,
          base,
          candidates: base.types.map((each) => each.type),
          source: this.source,
        });
        parent.children.set(base.name, child);
      }
      if (!base.choice || !property) return child;
      // `valueQuantity` constrains that one type, and does not rule out the others (elementdefinition.html#typesx).
      const slice = this.member(child, name);
      this.narrow(slice, property.type);
      if (this.knowledge.strictness.typedPathsClose && this.source.url.startsWith(CORE_PROFILES)) {
        child.slicing = { ...child.slicing, rules: 'closed' };
      }
      return slice;
    }
    return undefined;
  }

  /** Constraints within a profiled type build on that profile's, whose slices they may name. */
  private inherit(parent: ProfileElement): void {
    const profiles = parent.types?.flatMap((type) => type.profile ?? []);
    const tree =
      profiles?.length === 1 && parent.types!.length === 1
        ? this.knowledge.profiles.nearest(profiles[0]!)?.tree
        : undefined;
    for (const [name, child] of tree?.children ?? []) parent.children.set(name, cloneElement(child));
  }
}
