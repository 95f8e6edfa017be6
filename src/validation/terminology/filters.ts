import type { Concept, ConceptSet } from '../../fhir/conformance/resources.js';
import { javaRegex } from '../../fhir/fhirpath/regex.js';
import { compareQuantities, UCUM } from '../../fhir/fhirpath/ucum.js';
import { type CompiledCodeSystem, statedValues } from './code-systems.js';

export type ConceptFilter = NonNullable<ConceptSet['filter']>[number];

/** Returns undefined where the loaded concepts cannot decide. */
type ConceptTest = (concept: Concept) => boolean | undefined;

const ITSELF = ['concept', 'code'];

const not =
  (test: ConceptTest): ConceptTest =>
  (concept) => {
    const answer = test(concept);
    return answer === undefined ? undefined : !answer;
  };

function hierarchyFilter(op: string, code: string, system: CompiledCodeSystem): ConceptTest | undefined {
  const index = system.spelling(code);
  // Only a hierarchy of kinds implies subsumption (codesystem.html#subsumption). Most systems leave that unsaid.
  const related = (system.definition.hierarchyMeaning ?? 'is-a') === 'is-a' ? true : undefined;
  // A fragment may lack the concepts that link two of its own.
  const unrelated = system.complete ? false : undefined;
  const below = (lower: string, upper: string) =>
    lower !== upper && (system.isBelow(lower, upper) ? related : unrelated);
  const isA: ConceptTest = ({ code }) => code === index || below(code, index);

  switch (op) {
    case 'is-a':
      return isA;
    case 'is-not-a':
      return not(isA);
    case 'descendent-of':
      return ({ code }) => below(code, index);
    case 'descendent-leaf':
      return ({ code }) =>
        system.childrenOf(code).length === 0 && below(code, index) && (system.complete || undefined);
    case 'child-of':
      return ({ code }) => system.parentsOf(code).includes(index) || unrelated;
    case 'generalizes':
      return ({ code }) => code === index || below(index, code);
    default:
      return undefined;
  }
}

function propertyFilter(
  property: string,
  op: string,
  value: string,
  system: CompiledCodeSystem,
): ConceptTest | undefined {
  const isItself = ITSELF.includes(property) && !system.defines(property);
  const isDisplay = property === 'display' && !system.defines(property);
  if (!isItself && !isDisplay && !system.defines(property)) return undefined;
  const meaning = system.meaningOf(property);
  const isLink = meaning === 'parent' || meaning === 'child';
  const valuesOf = (concept: Concept): string[] =>
    isItself
      ? [concept.code]
      : isDisplay
        ? [concept.display ?? []].flat()
        : system.valuesOf(concept, property);
  const some =
    (passes: (each: string) => boolean): ConceptTest =>
    (concept) =>
      valuesOf(concept).some(passes) || (isLink && !system.complete ? undefined : false);
  const oneOf = (texts: string[]) => {
    const wanted = texts.flatMap((text) =>
      // JSON has dropped the trailing zeros of a decimal property.
      isItself || isLink
        ? system.spelling(text)
        : [text, text.replace(/^(-?\d+(?=\.)(?:\.\d*[1-9])?)\.?0+$/, '$1')],
    );
    return some((each) => wanted.includes(each));
  };
  const listed = () => oneOf(value.split(',').map((text) => text.trim()));

  switch (op) {
    case '=':
      return oneOf([value]);
    case 'in':
      return listed();
    case 'not-in':
      return not(listed());
    case 'exists': {
      // A flag has a value by default, but exists only where it is stated.
      const exists: ConceptTest =
        meaning === 'inactive' || meaning === 'notSelectable'
          ? (concept) => statedValues(concept, (code) => system.meaningOf(code) === meaning).length > 0
          : some(() => true);
      return value === 'true' ? exists : value === 'false' ? not(exists) : undefined;
    }
    case 'regex':
      try {
        const pattern = javaRegex(value, 'whole');
        return some((each) => pattern.test(each));
      } catch {
        return undefined;
      }
    default:
      return undefined;
  }
}

/** A value set's filter as a test of concepts (valueset-filter-operator.html); undefined if we cannot evaluate it. */
export function compileFilter(
  { property, op, value }: ConceptFilter,
  system: CompiledCodeSystem,
): ConceptTest | undefined {
  if (property === undefined || op === undefined || value === undefined) return undefined;
  // A hierarchy from a concept that the system lacks was written for another version, or is a mistake.
  const hasIndex = ITSELF.includes(property) && (system.concept(value) !== undefined || !system.complete);
  return (
    (hasIndex ? hierarchyFilter(op, value, system) : undefined) ?? propertyFilter(property, op, value, system)
  );
}

/** Of the systems that have a grammar, UCUM alone has a filter that we can evaluate: the units of one dimension. */
export function compileUnitFilter(
  { property, op, value }: ConceptFilter,
  system: string,
): ((code: string) => boolean) | undefined {
  if (system !== UCUM || property !== 'canonical' || (op !== '=' && op !== 'in') || value === undefined)
    return undefined;
  const units = value.split(',').map((unit) => unit.trim());
  return (code) =>
    units.includes(code) ||
    units.some((unit) => compareQuantities({ value: 1, code }, { value: 1, code: unit }) !== undefined);
}
