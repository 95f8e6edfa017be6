// The tables of DSTU1.
import {
  baseTypeOf,
  bindingOf,
  coreProfileUrl,
} from '../../../dist/fhir/releases/dstu1/profile/element-definition.js';
import { searchParameterOf } from '../../../dist/fhir/releases/dstu1/profile/search-parameter.js';
import { linkDefinitions } from '../../../dist/fhir/tables/link.js';
import { tablesFolder } from '../../../dist/fhir/tables/table.js';
import { catalogRecords, searchRecords } from '../catalog.js';
import { filesOf, replaceFile } from '../download.js';
import { feedType } from './feed.js';
import { addInvariants } from './invariants.js';
import { elementsByPath, readSchema } from './schema.js';
import {
  LANGUAGES,
  MIME_TYPES,
  MODIFIERS,
  REQUIRED_VALUE_SETS,
  SEARCH_PARAMETERS,
  TARGETS,
} from './unprofiled.js';

export const DSTU1_PACKAGE = 'fhir';

const FHIR = 'http://hl7.org/fhir/';

/** The package's Bundle Profile is its author's own, not HL7's. */
const PROFILE = /^profiles\/dstu1\/(?!bundle\.)\w+\.profile\.json$/;
const SCHEMA = /^schemas\/dstu1\/fhir-single\.xsd$/;
const SCHEMATRON = /^schemas\/dstu1\/\w+\.sch$/;

/** The package marks no summary elements, so a summary is all but these. */
const BULKY =
  /^(DomainResource\.(text|contained)|(DomainResource|Element)\.extension|Attachment\.data|Binary\.content)$/;

/** Yields each table's name and records. */
export async function* dstu1Tables() {
  const files = await filesOf(DSTU1_PACKAGE, /^(schemas|profiles)\/dstu1\//);
  const texts = (pattern) => files.filter(({ path }) => pattern.test(path)).map(({ text }) => text);
  const structures = texts(PROFILE).flatMap((text) => JSON.parse(text).structure);

  const [schema] = texts(SCHEMA);
  // The schema's licence asks that its notice goes with whatever is made from it.
  await replaceFile(`${tablesFolder}dstu1-licence.txt`, /<!--(.*?)-->/s.exec(schema)[1]);

  const { types, enumerations } = readSchema(schema);
  types.set('Bundle', feedType);
  addInvariants(types, texts(SCHEMATRON));
  const elements = elementsByPath(types);
  const profiled = new Map(
    structures.flatMap(({ element }) => element.map((it) => [it.path, it.definition])),
  );
  const typeNames = [...types.keys()];
  for (const [path, element] of elements) {
    describe(element, path, {
      definition: profiled.get(path),
      enumeration: enumerations.get(path),
      typeNames,
    });
  }

  const ofKind = (...kinds) => typeNames.filter((name) => kinds.includes(types.get(name).kind));
  const resourceTypes = ofKind('resource').filter((name) => !types.get(name).abstract && name !== 'Bundle');
  const dataTypes = ofKind('primitive', 'complex');
  const terminology = [
    ...[...enumerations].flatMap(([path, { codes }]) => codeList(elements.get(path).binding.valueSet, codes)),
    ...codeList(`${FHIR}resource-types`, resourceTypes),
    ...codeList(`${FHIR}defined-types`, [...resourceTypes, ...dataTypes]),
    // Profiles give these as the types of their roots, and of open and local references.
    ...codeList(`${FHIR}data-types`, [...dataTypes, 'Resource', 'Type', 'Structure', '*', 'idref']),
    valueSet(MIME_TYPES, { system: 'urn:ietf:bcp:13' }),
    valueSet(LANGUAGES, { system: 'urn:ietf:bcp:47' }),
  ];

  yield ['dstu1-types', types];
  yield ['dstu1-catalog', catalogRecords([...[...types].map(header), ...terminology])];
  yield ['dstu1-search', searchRecords(searchParameters(structures, linkDefinitions(types)))];
}

/** Adds to an element of the schema what its Profile says: targets, binding, and whether it is a modifier. */
function describe(element, path, { definition, enumeration, typeNames }) {
  const reference = element.types.find(({ code }) => code === 'ResourceReference');
  const targets =
    TARGETS[path] ?? definition?.type?.flatMap(({ profile }) => baseTypeOf(profile, typeNames) ?? []);
  if (reference && targets?.length > 0 && !targets.includes('Resource')) reference.targets = targets;

  const stated = bindingOf(definition?.binding);
  const named = enumeration && `${FHIR}vs/${enumeration.name.replace(/\B[A-Z]/g, '-$&').toLowerCase()}`;
  const required = REQUIRED_VALUE_SETS[path] ?? (named && (stated?.valueSet ?? named));
  element.binding = required ? { strength: 'required', valueSet: required } : stated;

  // HL7's own examples give the languages that people speak in several code systems.
  if (stated?.valueSet === LANGUAGES && element.types[0].code === 'CodeableConcept')
    stated.strength = 'extensible';

  if (definition?.isModifier || MODIFIERS.includes(path)) element.modifier = true;
  if (!BULKY.test(path)) element.summary = true;
}

const valueSet = (url, include) => ({ resourceType: 'ValueSet', url, compose: { include: [include] } });

const BORROWED_SYSTEMS = {
  [`${FHIR}vs/units-of-time`]: 'http://unitsofmeasure.org',
  [`${FHIR}vs/event-timing`]: `${FHIR}v3/TimingEvent`,
};

function codeList(url, codes) {
  const concept = codes.map((code) => ({ code }));
  if (url in BORROWED_SYSTEMS) return [valueSet(url, { system: BORROWED_SYSTEMS[url], concept })];
  const system = url.replace('/vs/', '/');
  const codeSystem = {
    resourceType: 'CodeSystem',
    url: system,
    content: 'complete',
    caseSensitive: true,
    concept,
  };
  return [valueSet(url, { system }), codeSystem];
}

function header([type, { kind, base, abstract }]) {
  return {
    resourceType: 'StructureDefinition',
    url: coreProfileUrl(type),
    name: type,
    type,
    kind: kind === 'resource' ? kind : `${kind}-type`,
    abstract: abstract ?? false,
    derivation: 'specialization',
    baseDefinition: base && coreProfileUrl(base),
  };
}

function searchParameters(structures, definitions) {
  const xpathOf = (base, paths) =>
    paths.split('|').map((path) => `f:${base}/f:${path.replaceAll('.', '/f:')}`);
  const supplied = Object.entries(SEARCH_PARAMETERS).flatMap(([base, byType]) =>
    Object.entries(byType).flatMap(([type, entries]) =>
      entries
        .map((entry) => entry.split('='))
        .map(([name, paths = name]) => [base, { name, type, xpath: xpathOf(base, paths).join(' | ') }]),
    ),
  );
  const published = structures.flatMap(({ type, searchParam = [] }) => searchParam.map((it) => [type, it]));
  const language = [
    'DomainResource',
    { name: '_language', type: 'token', xpath: 'f:DomainResource/f:language' },
  ];
  return [...supplied, ...published, language]
    .map(([base, stated]) => searchParameterOf(stated, base, `${FHIR}profiles/${base}`, definitions))
    .filter(({ expression }) => expression);
}
