import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { RELEASE_NAMES } from '../../../../dist/fhir/releases/release.js';
import { getRelease, releaseOfVersion } from '../../../../dist/fhir/releases/releases.js';

import { hl7Package } from '../../../support/hl7.js';

const names = (items) => items.map(({ name }) => name);
const keys = (constraints) => constraints.map(({ key }) => key);

for (const name of RELEASE_NAMES) {
  const { definitions } = getRelease(name);

  test(`${name}: every type links, with its elements in order and each wire name known`, (t) => {
    const seen = new Set(definitions.resourceTypes.map((type) => definitions.type(type)));
    const faults = [];
    for (const type of seen) {
      if (!type.abstract && type.elements.length === 0) faults.push(type.path);
      for (const [order, element] of type.elements.entries()) {
        const wired = [...type.properties.values()].filter((property) => property.element === element);
        if (element.order !== order || wired.length !== element.types.length) faults.push(element.path);
        if (keys(element.constraints).includes('ele-1')) faults.push(element.path);
        for (const { type } of element.types) seen.add(type);
      }
    }
    t.deepEqual(faults, []);
    t.true(seen.size > 150);
  });

  test(`${name}: the elements that the packages type oddly have plain types`, (t) => {
    const typeOf = (holder, element) => definitions.type(holder).properties.get(element).type.name;
    t.is(typeOf('Narrative', 'div'), 'xhtml');
    t.is(typeOf('Extension', 'url'), 'uri');
    t.is(typeOf('HumanName', 'id'), 'string');
    t.is(typeOf('Patient', 'id'), name === 'dstu1' ? 'string' : 'id');
    t.deepEqual(names(definitions.type('decimal').elements), ['id', 'extension']);
    t.is(definitions.type('decimal').json, 'number');
  });

  test(`${name}: a section inside a section has the same type, with its invariants`, (t) => {
    const section = definitions.type('Composition').properties.get('section').type;
    t.is(section.properties.get('section').type, section);
    t.like(section, { name: 'BackboneElement', path: 'Composition.section', kind: 'backbone' });
    t.true(section.constraints.length > 0);
  });

  test(`${name}: a name from a document finds nothing but a type`, (t) => {
    for (const odd of ['__proto__', 'constructor', '', '#resourceTypes', 'Composition.section', 'patient']) {
      t.is(definitions.type(odd), undefined);
    }
  });
}

test('R5 counts its interfaces as ancestors, and writes integer64 as a string', (t) => {
  const { definitions } = getRelease('r5');
  t.true(definitions.type('ValueSet').ancestry.has('CanonicalResource'));
  t.false(definitions.resourceTypes.includes('CanonicalResource'));
  t.is(definitions.type('integer64').json, 'string');
});

for (const [name, source] of [
  ['r4', 'hl7.fhir.r4.examples'],
  ['r5', 'hl7.fhir.r5.examples'],
]) {
  test(`${name}: every resource type agrees with HL7's snapshot`, async (t) => {
    const { definitions } = getRelease(name);
    const { folder } = await hl7Package(source);

    const flatten = (type) =>
      type.elements.flatMap((element) => {
        const [{ type: inner }] = element.types;
        const own = inner.path === element.path;
        const stated = keys([...element.constraints, ...(own ? inner.constraints : [])]);
        return [
          [element.path, element.min, element.max, element.binding?.valueSet, stated.sort()],
          ...(own ? flatten(inner) : []),
        ];
      });
    for (const type of definitions.resourceTypes) {
      const [root, ...elements] = JSON.parse(readFileSync(join(folder, `StructureDefinition-${type}.json`)))
        .snapshot.element;
      const own = ({ constraint = [] }) =>
        keys(constraint)
          .filter((key) => key !== 'ele-1' && key !== 'ext-1')
          .sort();
      // Some of R5's snapshots leave out what the type inherits from DomainResource.
      const { base, constraints } = definitions.type(type);
      t.deepEqual(keys(constraints).sort(), [...new Set([...keys(base.constraints), ...own(root)])].sort());
      t.deepEqual(
        flatten(definitions.type(type)),
        elements.map((it) => [
          it.path,
          it.min,
          it.max === '*' ? Infinity : Number(it.max),
          it.binding?.valueSet,
          own(it),
        ]),
      );
    }
  });
}

test('a FHIR version names its release', (t) => {
  const versions = ['0.0.82', '0.80', '4.0', '4.0.1', '4.3.0', '5.0.0-ballot', '3.0.2', '4.01', '4', 'r4'];
  t.deepEqual(versions.map(releaseOfVersion), [
    'dstu1',
    'dstu1',
    'r4',
    'r4',
    'r4b',
    'r5',
    ...Array(4).fill(undefined),
  ]);
});
