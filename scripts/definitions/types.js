// Turns the StructureDefinitions of R4 and later into the records of src/fhir/tables/records.ts.
import { groupBy } from '../../dist/fhir/maps.js';

const SD = 'http://hl7.org/fhir/StructureDefinition/';
const KINDS = { 'primitive-type': 'primitive', 'complex-type': 'complex', resource: 'resource' };
const JSON_KINDS = {
  boolean: 'boolean',
  decimal: 'number',
  integer: 'number',
  positiveInt: 'number',
  unsignedInt: 'number',
};

/** The packages give these elements a FHIRPath system type, and disagree on what it stands for. */
const SYSTEM_TYPED = { 'Resource.id': 'id', 'Element.id': 'string', 'Extension.url': 'uri' };

const tail = (url) => url.slice(url.lastIndexOf('/') + 1);
const some = (list) => (list?.length > 0 ? list : undefined);
const parentOf = (path) => path.slice(0, Math.max(0, path.lastIndexOf('.')));
const nameOf = (path) => path.slice(path.lastIndexOf('.') + 1);

export const definesType = (resource) =>
  resource.resourceType === 'StructureDefinition' &&
  resource.kind in KINDS &&
  resource.derivation !== 'constraint';

/** @returns {Map<string, import('../../src/fhir/tables/records.js').TypeRecord>} */
export function typeRecords(resources) {
  const structures = new Map(resources.filter(definesType).map((structure) => [structure.type, structure]));
  const snapshotOf = (type) => structures.get(type)?.snapshot.element ?? [];
  const baseOf = (type) => structures.get(type).baseDefinition && tail(structures.get(type).baseDefinition);

  const keysOf = (type) =>
    type ? [...(snapshotOf(type)[0].constraint ?? []).map(({ key }) => key), ...keysOf(baseOf(type))] : [];

  function interfacesOf(type) {
    const stated = (structures.get(type).extension ?? []).filter(
      ({ url }) => url === `${SD}structuredefinition-implements`,
    );
    return stated
      .map((it) => tail(it.valueUri ?? it.valueCanonical))
      .flatMap((name) => [name, ...interfacesOf(name)]);
  }

  /** Snapshots repeat the invariants of an element's type; the tables keep each in one place. */
  function ownConstraints(element, types) {
    const inherited = new Set(['ele-1', ...types.filter((type) => structures.has(type)).flatMap(keysOf)]);
    return some(
      element.constraint
        ?.filter(({ key }) => !inherited.has(key))
        .map(({ key, severity, human, expression, xpath }) => ({
          key,
          severity,
          human,
          ...(expression ? { expression } : { xpath }),
        })),
    );
  }

  function typeRecord(structure) {
    const [root, ...elements] = structure.snapshot.element;
    const children = groupBy(elements, ({ path }) => parentOf(path));
    const backbones = {};

    function ownElements(path, base) {
      const inherited = new Set(snapshotOf(base).map((element) => element.path.slice(base.length + 1)));
      return some(
        children
          .get(path)
          ?.filter((it) => !inherited.has(nameOf(it.path)))
          .map(elementRecord),
      );
    }

    function elementRecord(element) {
      const { path, min, max } = element;
      const codes = (element.type ?? []).map(({ code }) => code);
      let constraints = ownConstraints(element, codes);
      let types;
      if (element.contentReference) types = [{ code: element.contentReference.split('#')[1] }];
      else if (children.has(path)) {
        backbones[path] = {
          kind: 'backbone',
          base: codes[0],
          constraints,
          elements: ownElements(path, codes[0]),
        };
        types = [{ code: path }];
        constraints = undefined;
      } else types = path in SYSTEM_TYPED ? [{ code: SYSTEM_TYPED[path] }] : element.type.map(typeRefRecord);
      return {
        name: nameOf(path),
        min: min || undefined,
        max: max === '1' ? undefined : max === '*' ? max : Number(max),
        types,
        attribute: element.representation?.includes('xmlAttr') || undefined,
        summary: element.isSummary || undefined,
        modifier: element.isModifier || undefined,
        binding: bindingRecord(element.binding),
        constraints,
      };
    }

    const kind = KINDS[structure.kind];
    const base = baseOf(structure.type);
    return {
      kind,
      abstract: structure.abstract || undefined,
      base,
      implements: some(interfacesOf(structure.type)),
      json: kind === 'primitive' ? (JSON_KINDS[structure.type] ?? 'string') : undefined,
      binding: bindingRecord(root.binding),
      constraints: ownConstraints(root, [base]),
      elements: kind === 'primitive' ? undefined : ownElements(root.path, base),
      backbones: Object.keys(backbones).length > 0 ? backbones : undefined,
    };
  }

  return new Map([...structures].map(([name, structure]) => [name, typeRecord(structure)]));
}

function typeRefRecord({ code, profile, targetProfile }) {
  const targets = targetProfile?.map(tail);
  return {
    code,
    profiles: some(profile),
    targets: targets?.includes('Resource') ? undefined : some(targets),
  };
}

function bindingRecord(binding) {
  if (!binding?.valueSet) return undefined;
  const stated = binding.extension?.find(({ url }) => url === `${SD}elementdefinition-maxValueSet`);
  const maxValueSet =
    stated?.valueCanonical ?? binding.additional?.find(({ purpose }) => purpose === 'maximum')?.valueSet;
  return { strength: binding.strength, valueSet: binding.valueSet, maxValueSet };
}
