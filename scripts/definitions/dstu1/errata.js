// Published invariants that do not test what they say, and would refuse valid resources or fail to run.
// Each is replaced by a test of what it says; null drops one.

export const ERRATA = {
  // Written as "fewer than one".
  'codeableconcept-2': { xpath: "count(f:coding[f:primary/@value='true']) <= 1" },
  // These compare dates as text, which goes wrong across time zones and precisions.
  'period-1': { expression: '(start > end).allFalse()' },
  'medicationdispense-1': { expression: '(whenPrepared > whenHandedOver).allFalse()' },
  // These read an element's text where its value attribute is meant.
  'medicationadministration-2': { xpath: "not(f:reasonNotGiven) or f:wasNotGiven/@value='true'" },
  'medicationstatement-1': { xpath: "not(f:reasonNotGiven) or f:wasNotGiven/@value='true'" },
  'group-4': { xpath: 'not(f:quantity/@value) or count(f:member) <= number(f:quantity/@value)' },
  // These say "only if", and test "if and only if".
  'careplan-1': { xpath: "not(f:dailyAmount) or f:category/@value=('drug','diet')" },
  'careplan-2': { xpath: "not(f:quantity) or f:category/@value='supply'" },
  // Fails where the value set has no identifier.
  'valueset-7': { xpath: 'not(f:define/f:system/@value = f:identifier/@value)' },
  // Looks for a way of writing types that the release had given up.
  'profile-9': { xpath: "not(f:aggregation) or starts-with(f:code/@value, 'Resource')" },
  // Reads an element that a reference does not have, so no member could pass.
  'group-3': null,
  // The reference resolver checks local references.
  'resourcereference-1': null,
  // Not valid XPath for this schema; it can never fail.
  'profile-14': null,
  // HL7's own Profiles break these: they give a slicing entry a definition, and fix complex values.
  'profile-10': null,
  'profile-11': null,
  'profile-20': null,
  'profile-21': null,
};
