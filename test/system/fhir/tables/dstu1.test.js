import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { getRelease } from '../../../../dist/fhir/releases/releases.js';
import { corpus, corpusTest } from '../../../support/corpus.js';

const { definitions, catalog } = getRelease('dstu1');

/** HL7's published base Profiles. Those on Quantity with a name (Age, Count) only repeat it. */
const published = () =>
  ['types', 'resources']
    .flatMap(
      (kind) =>
        JSON.parse(
          new TextDecoder().decode(readFileSync(join(corpus, `dstu1/definitions/profiles-${kind}.json`))),
        ).entry,
    )
    .flatMap(({ content }) => content.structure ?? [])
    .filter(({ type, name }) => type !== 'Quantity' || !name);

function elementsOf(type) {
  return type.elements.flatMap((element) => [
    element,
    ...(element.types[0].type.path === element.path ? elementsOf(element.types[0].type) : []),
  ]);
}

/** The Profiles list these for some types and not others, whatever the schema says. */
const isInherited = (path) => /\.(extension|modifierExtension)$/.test(path);

function differences(compare) {
  return published().flatMap(({ type, element: [, ...stated] }) => {
    const ours = new Map(elementsOf(definitions.type(type)).map((element) => [element.path, element]));
    return stated
      .filter(({ path }) => !isInherited(path))
      .flatMap(({ path, definition }) => {
        const [mine, theirs] = compare(ours.get(path), definition).map((value) => JSON.stringify(value));
        return mine === theirs ? [] : [`${path}: ${mine}, published ${theirs}`];
      });
  });
}

corpusTest("the types have HL7's elements, in HL7's order", (t) => {
  const structures = published();
  const resources = definitions.resourceTypes.filter((name) => name !== 'Bundle' && name !== 'Binary');
  t.deepEqual(
    resources.filter((name) => !structures.some(({ type }) => type === name)),
    [],
  );
  for (const { type, element } of structures) {
    // The Profiles leave out the id attribute and the language that every resource has.
    const unlisted = ({ path, name, attribute }) =>
      (name === 'id' && attribute) || (resources.includes(type) && path === `${type}.language`);
    const ours = elementsOf(definitions.type(type))
      .filter((it) => !unlisted(it))
      .map(({ path }) => path);
    t.deepEqual(
      ours.filter((path) => !isInherited(path)),
      element
        .slice(1)
        .map(({ path }) => path)
        .filter((path) => !isInherited(path)),
    );
  }
});

corpusTest("cardinalities and modifiers are HL7's", (t) => {
  const compare = ({ min, max, modifier }, stated) => [
    [min, max === Infinity ? '*' : String(max), modifier],
    [stated.min, stated.max, stated.isModifier ?? false],
  ];
  t.deepEqual(differences(compare), []);
});

corpusTest("types and reference targets are HL7's", (t) => {
  const compare = ({ types }, { type = [] }) => {
    if (type.length === 0 || type[0].code === '*') return [];
    const ours = types.flatMap(({ type, targets }) => (targets.length > 0 ? targets : [type.name]));
    const theirs = type.map(({ code, profile }) =>
      !profile || profile.endsWith('/Any') ? code : profile.split('/').pop(),
    );
    return [ours.sort(), theirs.sort()];
  };
  // The schema's xmlIdRef is plain text.
  t.deepEqual(differences(compare), ['CarePlan.activity.goal: ["string"], published ["idref"]']);
});

corpusTest("required bindings are HL7's, and their value sets are held", (t) => {
  const compare = ({ binding }, { binding: stated }) => [
    binding?.strength === 'required' && catalog.find('ValueSet', binding.valueSet)?.url,
    stated?.conformance === 'required' && (stated.referenceUri ?? stated.referenceResource.reference),
  ];
  t.deepEqual(differences(compare).sort(), [
    // The schema enumerates these codes, though the Profile does not require them.
    'Narrative.status: "http://hl7.org/fhir/vs/narrative-status", published false',
    // HL7's own examples break these two, so they are extensible here.
    'Patient.communication: false, published "http://tools.ietf.org/html/bcp47"',
    'Practitioner.communication: false, published "http://tools.ietf.org/html/bcp47"',
  ]);
});

corpusTest("the invariants are HL7's, but for those that are checked in code or cannot be met", (t) => {
  const missing = published().flatMap(({ type, element }) => {
    const root = definitions.type(type);
    const holders = [root, ...elementsOf(root).flatMap((it) => [it, it.types[0].type])];
    const held = holders.flatMap(({ constraints }) => constraints.map(({ key }) => key));
    const stated = element.flatMap(({ definition }) => definition.constraint ?? []);
    return stated.map(({ key }) => `${type.toLowerCase()}-${key}`).filter((key) => !held.includes(key));
  });
  t.deepEqual(missing.sort(), [
    'group-3',
    ...['narrative-1', 'narrative-2', 'narrative-3'],
    ...['profile-10', 'profile-11', 'profile-14', 'profile-20', 'profile-21'],
    'resourcereference-1',
    'securityevent-1',
  ]);
});

corpusTest('every published search parameter with a path is held, with its type', (t) => {
  const missing = published().flatMap(({ type, searchParam = [] }) =>
    searchParam
      .filter(({ xpath }) => xpath)
      .filter(
        (stated) =>
          !catalog.searchParameters(type).some((it) => it.code === stated.name && it.type === stated.type),
      )
      .map(({ name }) => `${type}.${name}`),
  );
  t.deepEqual(missing, []);
});
