import test from 'ava';
import { checkAll, r5 } from '../../support/fhirpath.js';

test(
  'is follows inheritance, and casts do except among primitives',
  checkAll,
  `
    $this is DomainResource => true
    gender is string => true
    gender is FHIR.code => true
    gender is System.String => false
    gender.ofType(string) =>
    contained.ofType(Resource).id => clinic
    (extension[0].value as Quantity).code => kg
    'a' is String => true
    'a' is FHIR.string => false
    language is code =>
    name is HumanName => false
    gender.type().name | 1.type().namespace => code,System
  `,
);

test(
  'R4 casts collections and ignores the case of a primitive type',
  checkAll,
  `
    extension.value as positiveInt => 3
    name.family as String => Testperson
    active is Boolean => true
  `,
);

test(
  'R5 does neither',
  checkAll,
  `
    extension.value as positiveInt => error
    extension.value.as(positiveInt) => error
    name.family as String =>
    active is Boolean => false
  `,
  { release: r5 },
);
