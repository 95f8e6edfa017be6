import type { Concept, ConceptSet } from '../../fhir/conformance/resources.js';
import { propertyValues } from './code-systems.js';
import type { HeldCodeSystem } from './code-systems.js';

type Filter = NonNullable<ConceptSet['filter']>[number];

function wholeMatch(pattern: string): RegExp | undefined {
  try {
    return new RegExp(`^(?:${pattern})$`);
  } catch {
    return undefined;
  }
}

/** A value set's filter as a test of concepts (valueset-filter-operator.html); undefined if we cannot apply it. */
export function compileFilter(
  { property, op, value }: Filter,
  system: HeldCodeSystem,
): ((concept: Concept) => boolean) | undefined {
  const valuesOf = (concept: Concept): readonly string[] => {
    if (property === 'concept' || property === 'code') return [concept.code];
    if (property === 'display') return concept.display === undefined ? [] : [concept.display];
    return property === 'parent' ? system.parentsOf(concept.code) : propertyValues(concept, property);
  };
  const isBelow = (concept: Concept) => concept.code !== value && system.isA(concept.code, value);
  const listed = (concept: Concept) =>
    value.split(',').some((each) => valuesOf(concept).includes(each.trim()));

  switch (op) {
    case 'is-a':
      return (concept) => system.isA(concept.code, value);
    case 'is-not-a':
      return (concept) => !system.isA(concept.code, value);
    case 'descendent-of':
      return isBelow;
    case 'descendent-leaf': {
      const branches = new Set(system.codes.flatMap((code) => system.parentsOf(code)));
      return (concept) => isBelow(concept) && !branches.has(concept.code);
    }
    case 'child-of':
      return (concept) => system.parentsOf(concept.code).includes(value);
    case 'generalizes':
      return (concept) => system.isA(value, concept.code);
    case '=':
      // A flag such as `notSelectable` is false where it is not stated.
      return (concept) =>
        valuesOf(concept).includes(value) || (value === 'false' && valuesOf(concept).length === 0);
    case 'in':
      return listed;
    case 'not-in':
      return (concept) => !listed(concept);
    case 'exists':
      return (concept) => valuesOf(concept).length > 0 === (value === 'true');
    case 'regex': {
      const pattern = wholeMatch(value);
      return pattern && ((concept) => valuesOf(concept).some((each) => pattern.test(each)));
    }
    default:
      return undefined;
  }
}
