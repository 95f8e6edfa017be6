// Chooses and shrinks the conformance resources that go into the catalog tables.
import { trim } from '../../dist/fhir/conformance/trim.js';
import { resourceKey } from '../../dist/fhir/tables/release-tables.js';
import { definesType } from './types.js';

/** The extensions on definitions that change a verdict. The rest is about publishing. */
const MEANINGFUL =
  /\/(regex|minLength|maxSize|maxDecimalPlaces|mimeType|additional-binding|valueset-(unclosed|toocostly|supplement|expansion-parameter)|elementdefinition-(maxValueSet|profile-element|bestpractice|allowedUnits|type-must-support)|structuredefinition-(imposeProfile|fhir-type|explicit-type-name))$/;

/** Concept properties that bear on membership of a value set, even where no filter names them. */
const STRUCTURAL = ['parent', 'child', 'subsumedBy', 'status', 'inactive', 'notSelectable', 'abstract'];

/** Published as complete, but their owners have added codes every year since. */
const OUTDATED_COPIES = ['http://dicom.nema.org/resources/ontology/DCM'];

export function shrink(resource, filtered) {
  const small = JSON.parse(JSON.stringify(trim(resource)), (key, value) => {
    // These have a table of their own, so that checking does not read them.
    if (key === 'display' && resource.resourceType === 'ValueSet') return undefined;
    if (key !== 'extension' || !Array.isArray(value)) return value;
    const kept = value.filter(({ url }) => !url.includes('/') || MEANINGFUL.test(url));
    return kept.length > 0 ? kept : undefined;
  });
  delete small.date;
  delete small.valueSet;
  if (small.resourceType !== 'SearchParameter') delete small.description;
  if (small.resourceType === 'StructureDefinition') {
    delete small.snapshot;
    if (definesType(small)) delete small.differential;
    for (const element of small.differential?.element ?? []) {
      delete element.short;
      delete element.binding?.description;
      for (const constraint of element.constraint ?? []) if (constraint.expression) delete constraint.xpath;
    }
  } else {
    delete small.id;
    delete small.title;
    delete small.status;
  }
  if (small.resourceType === 'CodeSystem') {
    if (OUTDATED_COPIES.includes(small.url) && small.concept) small.content = 'fragment';
    keepProperties(small, (code) => STRUCTURAL.includes(code) || filtered.has(code));
  }
  return small;
}

function keepProperties(holder, wanted) {
  holder.property = holder.property?.filter(({ code }) => wanted(code));
  if (holder.property?.length === 0) delete holder.property;
  for (const concept of holder.concept ?? []) keepProperties(concept, wanted);
}

const setsOf = ({ compose }) => [...(compose?.include ?? []), ...(compose?.exclude ?? [])];

/** The names of the concept properties that the filters of these value sets use. */
export const filteredProperties = (resources) =>
  new Set(resources.flatMap(setsOf).flatMap(({ filter }) => filter?.map(({ property }) => property) ?? []));

/** Gives a value set its published expansion, if that is whole and we cannot work it out ourselves. */
export function addExpansions(resources, expansions, codeSystems) {
  const held = new Set(codeSystems.filter(({ content }) => content === 'complete').map(({ url }) => url));
  const byUrl = new Map(expansions.map((valueSet) => [valueSet.url, valueSet.expansion]));
  for (const valueSet of resources.filter(({ resourceType }) => resourceType === 'ValueSet')) {
    const expansion = byUrl.get(valueSet.url) ?? valueSet.expansion;
    const open = setsOf(valueSet).filter(({ system, concept }) => system && !concept && !held.has(system));
    delete valueSet.expansion;
    if (valueSet.compose && open.length === 0) continue;
    if (isWhole(expansion, open)) valueSet.expansion = { contains: expansion.contains };
  }
}

/** An expansion of these is one edition's view, and would refuse the codes that came after it. */
const GROWING =
  /snomed\.info|loinc\.org|rxnorm|dicom|ihe\.net|unitsofmeasure|\/sid\/|ama-assn|urn:ietf:|urn:iso:std:iso:/;

function isWhole(expansion, openSets) {
  if (!expansion?.contains) return false;
  const flatten = (codes = []) => codes.flatMap((code) => [code, ...flatten(code.contains)]);
  const codes = flatten(expansion.contains);
  const marks = [...(expansion.parameter ?? []), ...(expansion.extension ?? [])];
  return (
    !marks.some((mark) => /limitedExpansion|toocostly|unclosed/.test(mark.name ?? mark.url) && isSet(mark)) &&
    codes.length < 1000 &&
    codes.length >= (expansion.total ?? 0) &&
    openSets.every(({ system }) => !GROWING.test(system) && codes.some((code) => code.system === system))
  );
}

const isSet = (mark) => mark.valueBoolean !== false && mark.valueString !== '-1';

/** Table records: the versions of each resource, in the order given. */
export function catalogRecords(resources) {
  const records = new Map();
  for (const resource of resources.filter(({ url }) => url)) {
    const key = resourceKey(resource.resourceType, resource.url);
    const versions = records.get(key) ?? [];
    if (!versions.some(({ version }) => version === resource.version))
      records.set(key, [...versions, resource]);
  }
  return records;
}

/** Table records: the search parameters of each base type. */
export function searchRecords(parameters) {
  const records = new Map();
  for (const parameter of parameters) {
    for (const base of parameter.base) {
      const others = records.get(base) ?? [];
      if (others.some(({ code }) => code === parameter.code)) continue;
      const own = {
        base: [base],
        description: descriptionFor(base, parameter),
        expression: expressionFor(base, parameter),
      };
      records.set(base, [...others, { ...parameter, ...own }]);
    }
  }
  return records;
}

/** The expression of a parameter that many types share is a union, of which each needs only its own part. */
function expressionFor(type, { base, expression }) {
  if (base.length === 1 || !expression) return expression;
  const branches = [];
  for (const part of expression.split(' | ')) {
    const last = branches.at(-1) ?? '';
    const isOpen = last.split('(').length > last.split(')').length;
    branches.push(isOpen ? `${branches.pop()} | ${part}` : part);
  }
  const rootOf = (branch) => /^\(*(\w+)/.exec(branch)?.[1];
  const own = branches.filter((branch) => rootOf(branch) === type);
  // A few branches name no type; they are for the one type that has no branch of its own.
  return (
    (own.length > 0 ? own : branches.filter((branch) => !base.includes(rootOf(branch)))).join(' | ') ||
    expression
  );
}

/** A parameter that many types share describes itself in a list, one line for each. */
function descriptionFor(base, { description }) {
  return new RegExp(`^\\* \\[${base}\\]\\(.*?\\): (.*)`, 'm').exec(description ?? '')?.[1] ?? description;
}
