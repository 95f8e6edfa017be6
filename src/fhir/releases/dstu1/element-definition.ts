import type { Binding } from '../../model/definitions.js';
import type { DefinitionType, ProfileBinding } from './profile-types.js';

/** The resource type that a reference type names by a base Profile; `Resource` for any. */
export function referenceTargetOf({ code, profile }: DefinitionType): string | undefined {
  if (code !== 'ResourceReference') return undefined;
  const name = /^http:\/\/hl7\.org\/fhir\/profiles?\/(\w+)$/.exec(profile ?? '')?.[1];
  return name === 'Any' ? 'Resource' : name;
}

/** DSTU1 states how strong a binding is with two elements, `conformance` and `isExtensible`. */
export function bindingOf(binding: ProfileBinding | undefined): Binding | undefined {
  const valueSet = binding?.referenceUri ?? binding?.referenceResource?.reference;
  if (!binding || !valueSet) return undefined;
  const { conformance, isExtensible } = binding;
  if (conformance === 'example' || conformance === 'preferred') return { strength: conformance, valueSet };
  if (conformance === undefined && isExtensible) return { strength: 'preferred', valueSet };
  return { strength: isExtensible ? 'extensible' : 'required', valueSet };
}
