/** The base definitions of one release, linked so that reading and checking never look up a name. */
export interface Definitions {
  /** A data type or resource type by name. */
  type(name: string): TypeDef | undefined;
  /** The names of the resource types that are not abstract. */
  readonly resourceTypes: readonly string[];
}

export interface TypeDef {
  /** A backbone element's type is named `BackboneElement` or `Element`; `path` tells them apart. */
  readonly name: string;
  /** The name, or for a backbone element the path that defines it (`Composition.section`). */
  readonly path: string;
  readonly kind: 'primitive' | 'complex' | 'backbone' | 'resource';
  readonly abstract: boolean;
  readonly base: TypeDef | undefined;
  /** This type's name and those of all its bases. */
  readonly ancestry: ReadonlySet<string>;
  /** In the specification's order, inherited ones included. A primitive has `id` and `extension`. */
  readonly elements: readonly ElementDef[];
  /** By the name used on the wire: `status`, `valueQuantity`. */
  readonly properties: ReadonlyMap<string, Property>;
  /** The invariants of the type's root, inherited ones included. `ele-1` is left out: code checks it. */
  readonly constraints: readonly Constraint[];
  /** How JSON writes a primitive's value. */
  readonly json: 'string' | 'number' | 'boolean' | undefined;
  /** A binding on the type as a whole, such as that of `Age`. */
  readonly binding: Binding | undefined;
}

export interface Property {
  readonly element: ElementDef;
  readonly type: TypeDef;
}

export interface ElementDef {
  /** The name without `[x]`. */
  readonly name: string;
  /** The path in the type that holds the element: `Patient.id`, `Observation.value[x]`. */
  readonly path: string;
  /** The position in its type's `elements`. */
  readonly order: number;
  readonly min: number;
  /** `Infinity` for `*`. JSON writes an array when this is above 1. */
  readonly max: number;
  readonly choice: boolean;
  /** A content reference is resolved: its one type is the backbone type that it names. */
  readonly types: readonly TypeRef[];
  /** XML writes it as an attribute (`Element.id`, `Extension.url`). */
  readonly attribute: boolean;
  readonly summary: boolean;
  readonly modifier: boolean;
  readonly binding: Binding | undefined;
  /** The invariants of the element itself. Those of its type, even a backbone type, are in `TypeDef.constraints`. */
  readonly constraints: readonly Constraint[];
}

export interface TypeRef {
  readonly type: TypeDef;
  /** Canonical URLs of profiles on the type, such as SimpleQuantity. */
  readonly profiles: readonly string[];
  /** The resource types that a reference may point at; empty for any. */
  readonly targets: readonly string[];
}

export interface Binding {
  readonly strength: 'required' | 'extensible' | 'preferred' | 'example';
  readonly valueSet: string;
  /** The value set that a code must be in even where the strength allows others. */
  readonly maxValueSet?: string | undefined;
}

export interface Constraint {
  readonly key: string;
  readonly severity: 'error' | 'warning';
  readonly human: string;
  /** FHIRPath. */
  readonly expression?: string | undefined;
  /** XPath 2; evaluated only where there is no FHIRPath. */
  readonly xpath?: string | undefined;
}

/**
 * V8 keeps one copy of each property key, so such a name compares with a literal by address. The
 * copy also lets go of the document that the name may have been sliced from.
 */
export const intern = (name: string): string => Object.keys({ [name]: true })[0]!;
