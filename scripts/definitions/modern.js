// The tables of R4, R4B and R5, and the tables of terminology and displays that they share.
import { compareVersions } from '../../dist/fhir/conformance/canonical.js';
import { displaysIn } from '../../dist/fhir/conformance/displays.js';
import { getRelease } from '../../dist/fhir/releases/releases.js';
import { addExpansions, catalogRecords, filteredProperties, searchRecords, shrink } from './catalog.js';
import { conformanceResourcesOf } from './download.js';
import { typeRecords } from './types.js';

const TERMINOLOGY = 'hl7.terminology.r4';

const SOURCES = {
  r4: ['hl7.fhir.r4.examples', 'hl7.fhir.r4.expansions', 'hl7.fhir.uv.extensions.r4'],
  r4b: ['hl7.fhir.r4b.core', 'hl7.fhir.r4b.expansions', 'hl7.fhir.uv.extensions.r4'],
  r5: ['hl7.fhir.r5.core', 'hl7.fhir.r5.expansions', 'hl7.fhir.uv.extensions.r5'],
};

export const MODERN_PACKAGES = [...new Set([TERMINOLOGY, ...Object.values(SOURCES).flat()])];

const ofType = (resources, ...types) => resources.filter(({ resourceType }) => types.includes(resourceType));

/** Yields each table's name and records. */
export async function* modernTables() {
  const terminology = ofType(await conformanceResourcesOf(TERMINOLOGY), 'ValueSet', 'CodeSystem');
  const filtered = filteredProperties(terminology);
  const currencies = new Set(Intl.supportedValuesOf('currency'));
  const valueSets = [];

  for (const [name, packages] of Object.entries(SOURCES)) {
    const [core, expansions, pack] = await Promise.all(packages.map(conformanceResourcesOf));
    const { fhirVersion } = getRelease(name);
    for (const property of filteredProperties([...core, ...pack])) filtered.add(property);

    const published = expansions.find(({ url }) => url === 'http://hl7.org/fhir/ValueSet/currencies');
    for (const { code } of published?.expansion.contains ?? []) currencies.add(code);

    // The pack's extensions supersede the core package's; the core package's own codes stay.
    const types = typeRecords(core);
    const extensions = ofType(pack, 'StructureDefinition').map((structure) =>
      fitContexts(structure, fhirVersion),
    );
    if (types.has('CodeableReference')) extensions.forEach(allowCodeableReference);
    const resources = [
      ...extensions,
      ...ofType(core, 'StructureDefinition').filter(({ kind }) => kind !== 'logical'),
      ...ofType([...core, ...pack], 'ValueSet', 'CodeSystem'),
      // R4B binds to versions of HL7 Terminology's value sets that only its expansions package has.
      ...expansions.filter(({ url, compose }) => compose && url.startsWith('http://terminology.hl7.org/')),
    ];
    valueSets.unshift(...ofType(resources, 'ValueSet'));
    addExpansions(resources, expansions, [...resources, ...terminology]);
    const parameters = ofType(core, 'SearchParameter').filter((it) => isStandard(it, fhirVersion));

    yield [`${name}-types`, types];
    yield [`${name}-catalog`, catalogRecords(resources.map((resource) => shrink(resource, filtered)))];
    yield [`${name}-search`, searchRecords(parameters.map((parameter) => shrink(parameter, filtered)))];
  }

  // A code system that the tables hold has its own displays.
  const displays = displaysIn([...ofType(terminology, 'ValueSet'), ...valueSets]);
  for (const { url, content, concept } of terminology)
    if (content === 'complete' && concept) displays.delete(url);
  yield ['displays', displays];

  addExpansions(terminology, [], terminology);
  terminology.sort((a, b) => compareVersions(b.version, a.version));
  terminology.unshift(currencySystem(currencies));
  yield ['terminology', catalogRecords(terminology.map((resource) => shrink(resource, filtered)))];
}

/** No package defines ISO 4217. HL7's list is from 2018, so the one in Node adds the currencies since. */
function currencySystem(codes) {
  const concept = [...codes].sort().map((code) => ({ code }));
  return {
    resourceType: 'CodeSystem',
    url: 'urn:iso:std:iso:4217',
    content: 'complete',
    caseSensitive: true,
    concept,
  };
}

/** The packages also hold examples, which lack the release's version, and parameters on extensions. */
function isStandard({ version, base, id }, fhirVersion) {
  return version === fhirVersion && base !== undefined && !/-(extensions|genetic)-/.test(id);
}

/** The extensions pack is published for all releases at once. This drops the contexts that are for others. */
function fitContexts(structure, fhirVersion) {
  const release = fhirVersion.split('.', 2).join('.');
  const applies = ({ extension }) => {
    const range = extension?.find(({ url }) => url.endsWith('/version-specific-use'))?.extension ?? [];
    const limit = (name) => range.find(({ url }) => url === name)?.valueCode ?? release;
    return (
      compareVersions(limit('startFhirVersion'), release) <= 0 &&
      compareVersions(release, limit('endFhirVersion')) <= 0
    );
  };
  if (!structure.context?.some(applies)) return structure;
  const unique = new Map(structure.context.filter(applies).map((context) => [context.expression, context]));
  return { ...structure, context: [...unique.values()] };
}

/**
 * The pack has since split some CodeableReference values into a choice of their two halves. R5's own
 * examples, and senders who follow them, still use the whole.
 */
function allowCodeableReference({ differential }) {
  for (const { path, type = [] } of differential?.element ?? []) {
    const [concept, reference] = ['CodeableConcept', 'Reference'].map((name) =>
      type.find(({ code }) => code === name),
    );
    if (path.endsWith('.value[x]') && type.length === 2 && concept && reference) {
      type.push({ code: 'CodeableReference', targetProfile: reference.targetProfile });
    }
  }
}
