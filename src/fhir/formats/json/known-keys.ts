import type { Property, TypeDef } from '../../model/definitions.js';
import { intern } from '../../model/intern.js';

export interface KnownKey {
  readonly key: string;
  readonly property: Property;
}

/** A type's keys by the low bits of their first letter, so that one can be matched where it stands in the text. */
export type KnownKeys = readonly (readonly KnownKey[])[];

export const INITIALS = 31;

const byType = new WeakMap<TypeDef, KnownKeys>();

export function knownKeysOf(type: TypeDef): KnownKeys {
  let known = byType.get(type);
  if (!known) {
    const keys = Array.from({ length: INITIALS + 1 }, (): KnownKey[] => []);
    for (const [name, property] of type.properties) {
      keys[name.charCodeAt(0) & INITIALS]!.push({ key: intern(name), property });
    }
    byType.set(type, (known = keys));
  }
  return known;
}
