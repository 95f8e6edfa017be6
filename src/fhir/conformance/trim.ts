import type { ConformanceResource, Json } from './resources.js';

const HEADER = [
  'resourceType',
  'id',
  'url',
  'version',
  'name',
  'title',
  'status',
  'date',
  'description',
  'extension',
];

const KEPT: Record<ConformanceResource['resourceType'], string[]> = {
  StructureDefinition: [
    ...['type', 'kind', 'abstract', 'fhirVersion', 'derivation', 'baseDefinition'],
    ...['context', 'contextInvariant', 'differential', 'snapshot', 'contained'],
  ],
  ValueSet: ['compose', 'expansion', 'contained'],
  CodeSystem: [
    ...['content', 'caseSensitive', 'valueSet', 'hierarchyMeaning', 'compositional', 'versionNeeded'],
    ...['supplements', 'property', 'concept'],
  ],
  ConceptMap: [
    'group',
    'property',
    ...['source', 'target'].flatMap((end) =>
      ['Uri', 'Canonical', 'ScopeUri', 'ScopeCanonical'].map((type) => end + type),
    ),
  ],
  SearchParameter: ['code', 'base', 'type', 'expression', 'target', 'component'],
};

/** The properties of an element definition that are for people and other tools, not for a validator. */
const ELEMENT_PROSE = new Set([
  ...['definition', 'comment', 'requirements', 'alias', 'mapping', 'example', 'label', 'code', 'base'],
  ...['meaningWhenMissing', 'orderMeaning', 'isModifierReason', 'isSummary', 'condition'],
  ...['_short', '_definition', '_comment', '_requirements'],
]);

export function isConformanceType(type: unknown): type is ConformanceResource['resourceType'] {
  return typeof type === 'string' && Object.hasOwn(KEPT, type);
}

/** A copy of a conformance resource without narrative, mappings and other prose. */
export function trim(resource: ConformanceResource): ConformanceResource {
  const kept = pick(resource, [...HEADER, ...KEPT[resource.resourceType]]);
  if ('contained' in kept) {
    kept.contained = kept.contained?.filter((inner) => isConformanceType(inner.resourceType)).map(trim);
  }
  if (kept.resourceType === 'StructureDefinition') {
    for (const view of ['differential', 'snapshot'] as const) {
      const elements = kept[view]?.element;
      if (elements) kept[view] = { element: elements.map((element) => without(element, ELEMENT_PROSE)) };
    }
  } else if (kept.resourceType === 'CodeSystem') {
    if (kept.concept) kept.concept = trimConcepts(kept.concept, ['code', 'display', 'property']);
    if (kept.property) kept.property = kept.property.map((property) => pick(property, ['code', 'uri']));
  } else if (kept.resourceType === 'ValueSet') {
    const { compose, expansion } = kept;
    if (compose) kept.compose = { ...compose, include: (compose.include ?? []).map(trimConceptSet) };
    if (compose?.exclude) kept.compose!.exclude = compose.exclude.map(trimConceptSet);
    if (expansion?.contains) kept.expansion = { ...expansion, contains: trimExpansion(expansion.contains) };
  }
  return kept;
}

function trimConcepts<T extends { concept?: T[] }>(concepts: T[], keys: string[]): T[] {
  return concepts.map((concept) => {
    const kept = pick(concept, keys);
    if (concept.concept) kept.concept = trimConcepts(concept.concept, keys);
    return kept;
  });
}

function trimConceptSet<T extends { concept?: { code: string }[] }>(set: T): T {
  return set.concept ? { ...set, concept: set.concept.map((each) => pick(each, ['code', 'display'])) } : set;
}

function trimExpansion<T extends { contains?: T[] }>(codes: T[]): T[] {
  return codes.map((code) => {
    const kept = pick(code, ['system', 'code', 'display', 'abstract', 'inactive']);
    if (code.contains) kept.contains = trimExpansion(code.contains);
    return kept;
  });
}

function pick<T extends object>(source: T, keys: string[]): T {
  const kept: Json = {};
  for (const key of keys) if ((source as Json)[key] !== undefined) kept[key] = (source as Json)[key];
  return kept as T;
}

function without<T extends object>(source: T, dropped: Set<string>): T {
  return pick(
    source,
    Object.keys(source).filter((key) => !dropped.has(key)),
  );
}
