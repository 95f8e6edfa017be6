import test from 'ava';
import { getRelease } from '../../../dist/fhir/releases/releases.js';

const { definitions, catalog } = getRelease('dstu1');

test('a parameter on a choice looks only at the types that it can match', (t) => {
  const parameters = new Map(catalog.searchParameters('Observation').map((it) => [it.code, it]));
  t.is(parameters.get('value-concept').expression, 'Observation.value.ofType(CodeableConcept)');
  t.deepEqual(parameters.get('specimen').target, ['Specimen']);
});

test('a reference in a choice is written as Resource', (t) => {
  t.is(definitions.type('Extension').properties.get('valueResource').type.name, 'ResourceReference');
});

test('the feed and Binary are resources with only their own elements', (t) => {
  t.deepEqual([...definitions.type('Binary').properties.keys()], ['id', 'contentType', 'content']);
  t.true(definitions.type('Bundle').ancestry.has('Resource'));
  t.false(definitions.type('Bundle').properties.has('text'));
});
