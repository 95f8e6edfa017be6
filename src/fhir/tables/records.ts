import type { Binding, Constraint, TypeDef } from '../model/definitions.js';

/** The key, in a types table, of the list of resource types. Every other key is a type's name. */
export const RESOURCE_TYPES = '#resourceTypes';

/** A type as its table holds it: only what it adds to its base, with defaults left out. */
export interface TypeRecord {
  kind: TypeDef['kind'];
  abstract?: true;
  base?: string;
  /** Interfaces, such as R5's CanonicalResource: they count as ancestors but give no elements. */
  implements?: string[];
  json?: TypeDef['json'];
  binding?: Binding;
  constraints?: Constraint[];
  elements?: ElementRecord[];
  /** Every backbone element of this type, at any depth, by path. */
  backbones?: Record<string, TypeRecord>;
}

export interface ElementRecord {
  /** A choice ends in `[x]`. */
  name: string;
  min?: number;
  /** 1 unless stated. */
  max?: number | '*';
  types: TypeRefRecord[];
  attribute?: true;
  summary?: true;
  modifier?: true;
  binding?: Binding;
  constraints?: Constraint[];
}

export interface TypeRefRecord {
  /** A type's name, or a backbone element's path. */
  code: string;
  /** What a choice appends to its name, where that is not the capitalised code. */
  suffix?: string;
  profiles?: string[];
  targets?: string[];
}
