import type { ConformanceResource, Json, StructureDefinition } from './resources.js';
import { isConformanceType } from './trim.js';

/** `[x]` is a list of x, an object gives the shapes of its properties, and a name that ends in `!` is required. */
type Shape = 'string' | 'boolean' | 'count' | 'max' | [Shape] | { [name: string]: Shape } | (() => Shape);

const extension: Shape = [{ 'url!': 'string', extension: () => extension }];

const elements: Shape = {
  element: [
    {
      'path!': 'string',
      id: 'string',
      sliceName: 'string',
      extension,
      min: 'count',
      max: 'max',
      maxLength: 'count',
      contentReference: 'string',
      slicing: {
        discriminator: [{ 'type!': 'string', 'path!': 'string' }],
        ordered: 'boolean',
        rules: 'string',
      },
      type: [
        {
          code: 'string',
          profile: ['string'],
          targetProfile: ['string'],
          aggregation: ['string'],
          extension,
        },
      ],
      constraint: [
        {
          'key!': 'string',
          severity: 'string',
          human: 'string',
          expression: 'string',
          xpath: 'string',
          source: 'string',
        },
      ],
      binding: {
        strength: 'string',
        valueSet: 'string',
        extension,
        additional: [{ purpose: 'string', 'valueSet!': 'string', usage: [{}] }],
      },
      valueAlternatives: ['string'],
    },
  ],
};

const conceptSets: Shape = [
  {
    system: 'string',
    version: 'string',
    concept: [{ 'code!': 'string' }],
    filter: [{ property: 'string', op: 'string', value: 'string' }],
    valueSet: ['string'],
  },
];
const expanded: Shape = [{ system: 'string', code: 'string', contains: () => expanded }];
const concepts: Shape = [
  { 'code!': 'string', display: 'string', property: [{ 'code!': 'string' }], concept: () => concepts },
];

const header = {
  'url!': 'string',
  id: 'string',
  version: 'string',
  name: 'string',
  title: 'string',
  date: 'string',
  extension,
  contained: [{}],
} satisfies Shape;

const SHAPES: Record<ConformanceResource['resourceType'], Shape> = {
  StructureDefinition: {
    ...header,
    'type!': 'string',
    baseDefinition: 'string',
    context: [{ 'type!': 'string', 'expression!': 'string' }],
    contextInvariant: ['string'],
    differential: elements,
    snapshot: elements,
  },
  ValueSet: {
    ...header,
    compose: { lockedDate: 'string', include: conceptSets, exclude: conceptSets },
    expansion: { contains: expanded, parameter: [{}], extension },
  },
  CodeSystem: {
    ...header,
    content: 'string',
    supplements: 'string',
    valueSet: 'string',
    property: [{ 'code!': 'string', uri: 'string' }],
    concept: concepts,
  },
  ConceptMap: header,
  SearchParameter: {
    ...header,
    'code!': 'string',
    'base!': ['string'],
    'type!': 'string',
    expression: 'string',
  },
};

const VALUES = {
  string: { holds: (value: unknown) => typeof value === 'string', wanted: 'text' },
  boolean: { holds: (value: unknown) => typeof value === 'boolean', wanted: 'true or false' },
  count: {
    holds: (value: unknown) => Number.isInteger(value) && Number(value) >= 0,
    wanted: 'a whole number',
  },
  max: {
    holds: (value: unknown) => typeof value === 'string' && /^(\*|\d+)$/.test(value),
    wanted: '"*" or a whole number in quotes',
  },
};

/**
 * The first reason why a loaded resource does not fit its TypeScript type, if there is one. Only the properties that
 * we read are checked, so those of other releases and tools do no harm.
 */
export function shapeFault(resource: ConformanceResource): string | undefined {
  const fault = faultInResource(resource);
  return fault && resource.resourceType + fault;
}

function faultInResource(resource: ConformanceResource): string | undefined {
  const own = faultIn(resource, SHAPES[resource.resourceType]);
  if (own || !('contained' in resource)) return own;
  for (const [index, inner] of (resource.contained ?? []).entries()) {
    // A contained resource is named by its id, and needs no URL.
    const fault =
      isConformanceType(inner.resourceType) && faultInResource({ ...inner, url: inner.url ?? '' });
    if (fault) return `.contained[${index}]${fault}`;
  }
  return undefined;
}

function faultIn(value: unknown, shape: Shape): string | undefined {
  if (typeof shape === 'function') return faultIn(value, shape());
  if (typeof shape === 'string') {
    return VALUES[shape].holds(value) ? undefined : ` must be ${VALUES[shape].wanted}`;
  }
  if (Array.isArray(shape)) {
    if (!Array.isArray(value)) return ' must be a list';
    for (const [index, item] of value.entries()) {
      const fault = faultIn(item, shape[0]);
      if (fault) return `[${index}]${fault}`;
    }
    return undefined;
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return ' must be an object';
  for (const key in shape) {
    const name = key.endsWith('!') ? key.slice(0, -1) : key;
    const child = (value as Json)[name];
    const fault = child === undefined ? name !== key && ' is missing' : faultIn(child, shape[key]!);
    if (fault) return `.${name}${fault}`;
  }
  return undefined;
}

const objectsIn = (list: unknown): Json[] =>
  Array.isArray(list) ? list.filter((item): item is Json => typeof item === 'object' && item !== null) : [];

/**
 * Profiles that were carried over from STU3 often keep its forms. Passing over those as unknown
 * would drop a binding or a target in silence, so they are rewritten in place.
 */
export function updateOlderForms(structure: StructureDefinition): void {
  const { context } = structure as unknown as Json;
  if (Array.isArray(context) && context.every((item) => typeof item === 'string')) {
    const type = (structure as unknown as Json).contextType === 'extension' ? 'extension' : 'element';
    structure.context = context.map((expression) => ({ type, expression }));
  }
  for (const element of [structure.differential, structure.snapshot].flatMap((view) =>
    objectsIn(view?.element),
  )) {
    if (Number.isInteger(element.max)) element.max = String(element.max);
    for (const type of objectsIn(element.type)) {
      if (typeof type.profile === 'string') type.profile = [type.profile];
      if (typeof type.targetProfile === 'string') type.targetProfile = [type.targetProfile];
    }
    const [binding] = objectsIn([element.binding]);
    const older = binding?.valueSetUri ?? (binding?.valueSetReference as Json | undefined)?.reference;
    if (binding && older) binding.valueSet ??= older;
  }
}
