import test from 'ava';
import { narrowTo } from '../../dist/search/parameters/expression.js';

const narrowed = (expression) => narrowTo(expression, new Set(['Observation', 'Resource']));

test('only the branches about the type are kept', (t) => {
  t.deepEqual(narrowed('Condition.code | (Observation.value as Quantity) | Resource.language').branches, [
    'Observation.value.ofType(Quantity)',
    'Resource.language',
  ]);
});

test('an expression that is more than a union stays whole', (t) => {
  for (const expression of [
    "Observation.code.where(text = 'a | b')",
    'Observation.code | Observation.method = Observation.bodySite',
    'Observation.issued.exists() and (Observation.code | Observation.method).exists()',
  ]) {
    t.deepEqual(narrowed(expression).branches, [expression]);
  }
});

test('a test of the target type is taken out, so that it also holds for a target outside the document', (t) => {
  t.deepEqual(narrowed('Goal.subject | Observation.subject.where(resolve() is Patient)'), {
    branches: ['Observation.subject'],
    onlyTarget: 'Patient',
  });
});
