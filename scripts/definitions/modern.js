// The tables of R4, R4B and R5, and the terminology table that they share.
import { compareVersions } from '../../dist/fhir/conformance/canonical.js';
import { getRelease } from '../../dist/fhir/releases/releases.js';
import { addExpansions, catalogRecords, filteredProperties, searchRecords, shrink } from './catalog.js';
import { conformanceResourcesOf } from './download.js';
import { allowCodeableReference, fitContexts } from './extensions.js';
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
    addExpansions(resources, expansions, [...resources, ...terminology]);
    const parameters = ofType(core, 'SearchParameter').filter((it) => isStandard(it, fhirVersion));

    yield [`${name}-types`, types];
    yield [`${name}-catalog`, catalogRecords(resources.map((resource) => shrink(resource, filtered)))];
    yield [`${name}-search`, searchRecords(parameters.map((parameter) => shrink(parameter, filtered)))];
  }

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
