import type { ConformanceResource, Json } from '../../conformance/resources.js';
import { isConformanceType } from '../../conformance/trim.js';
import { openTable } from '../../tables/table.js';
import { operationOutcomeOf } from '../outcome.js';
import type { CompositionStatus, FoundResource, Release } from '../release.js';
import { bundleShape, bundleSignature, resultBundle } from './bundle.js';

/** HL7's terminology package, which R4 and the later releases share. */
export const terminology = openTable('terminology');

function resourcesIn(written: Json | undefined, url?: string): FoundResource[] {
  if (isConformanceType(written?.resourceType)) {
    return [{ resource: (url ? { ...written, url } : written) as unknown as ConformanceResource, written }];
  }
  // What an example document or message happens to carry is not offered as a definition.
  if (written?.resourceType !== 'Bundle' || written.type === 'document' || written.type === 'message')
    return [];
  const entries = Array.isArray(written.entry) ? (written.entry as ({ resource?: Json } | null)[]) : [];
  return entries.flatMap((entry) => resourcesIn(entry?.resource));
}

const COMPOSITION_STATUSES = new Map<string | undefined, CompositionStatus>([
  ['final', 'final'],
  ['amended', 'amended'],
  ['corrected', 'amended'],
  ['appended', 'amended'],
  ['entered-in-error', 'withdrawn'],
]);

const bundleParameter = (code: string, type: string, description: string) => ({
  url: `http://hl7.org/fhir/SearchParameter/Bundle-${code}`,
  code,
  type,
  expression: `Bundle.${code}`,
  description,
});

/** The members of `Release` that R4 and the later releases share. */
export const modern = {
  wire: {
    jsonWrapper: undefined,
    jsonIdAlias: undefined,
    jsonQuotedNumber: undefined,
    jsonNarrative: (div) => div,
    xmlSchemaLocation: false,
    readXml: () => undefined,
    writeXml: () => undefined,
    xmlTextValue: undefined,
    xmlString: undefined,
    envelope: ['id', 'meta'],
    atomFormOf: () => undefined,
  },
  conformance: {
    resourcesIn: (root, { url }) => resourcesIn(root, url),
    checksOwnShape: true,
  },
  bundle: bundleShape,
  composition: {
    status: (composition) => COMPOSITION_STATUSES.get(composition.text('status')) ?? 'draft',
    // R4 has a code and a target; R5 has a RelatedArtifact.
    relations: (composition) =>
      composition.all('relatesTo').flatMap((relation) => {
        const code = relation.text('code') ?? relation.text('type') ?? '';
        const targets = ['target', 'resourceReference', 'resource'].flatMap((name) => relation.all(name));
        return [...targets, ...(relation.get('document')?.all('url') ?? [])].map((target) => ({
          code,
          target,
        }));
      }),
  },
  signature: bundleSignature,
  presentation: {
    narrativeHolder: (section) => section,
    sectionEntries: (section) => section.all('entry'),
    testCodeOf: (resource) => resource.get('code'),
    members: (observation) => observation.all('hasMember'),
    remarks: (observation) => observation.all('note').flatMap((note) => note.text('text') ?? []),
    diagnoses: (report) => report.all('conclusionCode'),
    unitOf: (quantity) => quantity.text('unit'),
  },
  rest: {
    mediaType: (format) => (format === 'json' ? 'application/fhir+json' : 'application/fhir+xml'),
    collection: 'Bundle',
    profileType: 'StructureDefinition',
    validateSegment: '$validate',
    invalidIsHttpError: false,
    listsTags: false,
  },
  search: {
    extraParameters: {},
    bundleParameters: [
      bundleParameter('identifier', 'token', "The bundle's identifier"),
      bundleParameter('timestamp', 'date', 'When the bundle was assembled'),
      bundleParameter('type', 'token', "The bundle's type"),
    ],
    include: (type, code) => `${type}:${code}`,
  },
  resultBundle,
  operationOutcome: operationOutcomeOf,
} satisfies Partial<Release>;
