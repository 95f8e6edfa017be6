import { CORE_PROFILES } from '../../fhir/conformance/canonical.js';
import type {
  ElementDefinition,
  ElementType,
  Extension,
  StructureDefinition,
} from '../../fhir/conformance/resources.js';
import type { ScopedCanonical } from '../../fhir/conformance/scope.js';
import type { Constraint, ElementDef, TypeDef } from '../../fhir/model/definitions.js';

/** A value from a profile, with the type that its property name gives it (`fixedCode`: `Code`). */
export interface TypedValue {
  readonly type: string;
  readonly value: unknown;
  /** A primitive's id and extensions. */
  readonly extras?: unknown;
}

/** A type of an element, with each canonical URL in the scope of the profile that states it. */
export interface ProfileType extends Omit<ElementType, 'profile' | 'targetProfile'> {
  profile?: readonly ScopedCanonical[] | undefined;
  targetProfile?: readonly ScopedCanonical[] | undefined;
}

/**
 * What a profile and those that it derives from add to the base rules for one element. The base rules
 * are checked once, apart from any profile, so no snapshot is ever made. A slice holds only what it adds
 * to the element that it slices.
 */
export interface ProfileElement {
  /** `Composition.section:problems.code` */
  readonly id: string;
  readonly sliceName: string | undefined;
  /** Undefined at the root. */
  readonly base: ElementDef | undefined;
  /** The types that the element may still have. */
  candidates: readonly TypeDef[];
  /** The last profile that constrained the element. */
  source: StructureDefinition;
  min?: number;
  max?: number;
  types?: readonly ProfileType[];
  fixed?: TypedValue;
  pattern?: TypedValue;
  minValue?: TypedValue;
  maxValue?: TypedValue;
  maxLength?: number;
  mustHaveValue?: boolean;
  valueAlternatives?: readonly string[];
  isModifier?: boolean;
  /** `URL#id` of an element whose rules apply here too. */
  sameAs?: ScopedCanonical;
  binding?: NonNullable<ElementDefinition['binding']> & { source: StructureDefinition };
  slicing?: NonNullable<ElementDefinition['slicing']>;
  extensions: readonly Extension[];
  constraints: readonly (Constraint & { source: StructureDefinition })[];
  readonly children: Map<string, ProfileElement>;
  readonly slices: Map<string, ProfileElement>;
}

export function newElement(
  fields: Pick<ProfileElement, 'id' | 'base' | 'candidates' | 'source'>,
  sliceName?: string,
): ProfileElement {
  return { ...fields, sliceName, extensions: [], constraints: [], children: new Map(), slices: new Map() };
}

export function cloneElement(element: ProfileElement): ProfileElement {
  const cloneAll = (members: Map<string, ProfileElement>) =>
    new Map([...members].map(([name, member]) => [name, cloneElement(member)]));
  return { ...element, children: cloneAll(element.children), slices: cloneAll(element.slices) };
}

export function elementById(root: ProfileElement, id: string): ProfileElement | undefined {
  let element: ProfileElement | undefined = root;
  for (const step of id.split('.').slice(1)) {
    const [name = '', slices] = step.split(':');
    element = element?.children.get(name.replace('[x]', ''));
    for (const slice of slices?.split('/') ?? []) element = element?.slices.get(slice);
  }
  return element;
}

/** The value of `value[x]`, `fixed[x]` or the like in plain JSON. */
export function typedValue(holder: object, prefix: string): TypedValue | undefined {
  for (const [key, value] of Object.entries(holder)) {
    if (key.startsWith(prefix) && /^[A-Z]/.test(key.slice(prefix.length)))
      return {
        type: key.slice(prefix.length),
        value,
        extras: (holder as Record<string, unknown>)[`_${key}`],
      };
  }
  return undefined;
}

export function setValueConstraints(target: ProfileElement, given: ElementDefinition): void {
  for (const name of ['fixed', 'pattern', 'minValue', 'maxValue'] as const) {
    const value = typedValue(given, name);
    if (value) target[name] = value;
  }
  if (given.maxLength !== undefined) target.maxLength = given.maxLength;
}

/** The values of HL7's extension with this name. */
export function extensionValues(extensions: readonly Extension[] | undefined, name: string): unknown[] {
  const url = CORE_PROFILES + name;
  // The extensions on a primitive (`_profile`) have not had their shape checked.
  return [extensions ?? []]
    .flat()
    .filter((extension: Extension | null) => extension?.url === url)
    .map((found) => typedValue(found, 'value')?.value);
}

/** How messages name an element's profile. */
export function sourceOf(element: ProfileElement): string {
  return `${element.id} in ${element.source.url}`;
}
