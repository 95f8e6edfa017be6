// Published invariants that are empty, false or an error on content that their own words allow.
//
// A rule about a value is not broken by a value that is absent or cannot be compared. A rule that asks for
// something ("only if the mode is changes") still needs it, and an element with only extensions is present.

export interface Erratum {
  readonly key: string;
  readonly reason: string;
  /** An erratum is found by this text, so it also applies to the copies in guides and derived profiles. */
  readonly published: string;
  readonly meant: string;
}

type Change = Pick<Erratum, 'published' | 'meant'>;

function onlyWithValue(element: string, published: string): Change {
  return { published, meant: `${element}.hasValue() implies (${published})` };
}

function replacing(published: string, wrong: string, right: string): Change {
  return { published, meant: published.replace(wrong, right) };
}

/**
 * True unless `first` is certainly after `last`. Each stands for the whole of its year, month, day or second,
 * and a date is taken to be in the zone of the time that it is compared with.
 */
export function inOrder(first: string, last: string): string {
  // FHIRPath takes 10:00:00 for 10:00:00.000, and so puts it before 10:00:00.5.
  return `(${first} > ${last}).allFalse() or (${last}.precision() = 14 and ${first} < ${last} + 1 second)`;
}

/** True unless `low` is certainly more than `high`. Units with the same text are the same, coded or not. */
function ascending(low: string, high: string): string {
  const sameUnit = `${low}.unit = ${high}.unit`;
  return `${low} <= ${high} or (${low} > ${high} or (${sameUnit} and ${low}.value > ${high}.value)).allFalse()`;
}

const NO_VALUE = 'The element may have extensions in place of a value.';
const PRECISION =
  'Dates of different precision have no order where they overlap, and either may lack a value.';
const UNITS = 'A bound may have no value, or a unit that cannot be compared with that of the other.';

const AT_MOST_100 = '(probability.ofType(decimal) > 100).allFalse()';
const ELD_11 =
  'binding.empty() or type.code.empty() or type.code.contains(":") or ' +
  "type.select((code = 'code') or (code = 'Coding') or (code='CodeableConcept') or (code = 'Quantity') or " +
  "(code = 'string') or (code = 'uri') or (code = 'Duration')).exists()";
const ELD_12 =
  "valueSet.exists() implies (valueSet.startsWith('http:') or valueSet.startsWith('https') or " +
  "valueSet.startsWith('urn:')";
const OPD_3 = "targetProfile.exists() implies (type = 'Reference' or type = 'canonical'";
const TYPE_IN = " or type.memberOf('http://hl7.org/fhir/ValueSet/";

const dataTypes: Erratum[] = [
  {
    key: 'per-1',
    reason:
      `${PRECISION} A start that is a date, with an end at a time of that very day, stays refused: ` +
      "HL7's own test cases give that verdict.",
    published: 'start.hasValue().not() or end.hasValue().not() or (start <= end)',
    meant:
      'start <= end or ' +
      `((${inOrder('start', 'end')}) and (start.precision() = 8 and end.precision() > 8).allFalse())`,
  },
  {
    key: 'per-1',
    reason:
      'R5 lets a date be in any zone. That is kept for a date beside a time, but two dates were put in ' +
      'opposite zones, which let a period end two days before it started.',
    published:
      'start.hasValue().not() or end.hasValue().not() or (start.lowBoundary() <= end.highBoundary())',
    meant:
      '(start > end).allFalse() or ' +
      '((start.precision() > 8 or end.precision() > 8) and start.lowBoundary() <= end.highBoundary())',
  },
  {
    key: 'rng-2',
    reason: UNITS,
    published: 'low.empty() or high.empty() or (low <= high)',
    meant: ascending('low', 'high'),
  },
  {
    key: 'rng-2',
    reason:
      'A value may be only extensions. The boundaries must also overlap, not just touch as those of 2 and 1 do.',
    published:
      'low.value.empty() or high.value.empty() or low.lowBoundary().comparable(high.highBoundary()).not() or ' +
      '(low.lowBoundary() <= high.highBoundary())',
    meant: '(low > high).allFalse() or low.lowBoundary() < high.highBoundary()',
  },
  {
    key: 'inv-2',
    reason: UNITS,
    published: 'lowNumerator.empty() or highNumerator.empty() or (lowNumerator <= highNumerator)',
    meant: ascending('lowNumerator', 'highNumerator'),
  },
  {
    key: 'drt-1',
    reason: 'The words ask for a code where there is a value, not for a value where there is a code.',
    published: 'code.exists() implies ((system = %ucum) and value.exists())',
    meant: 'code.exists() implies system = %ucum',
  },
  { key: 'tim-4', reason: NO_VALUE, ...onlyWithValue('duration', 'duration.exists() implies duration >= 0') },
  { key: 'tim-5', reason: NO_VALUE, ...onlyWithValue('period', 'period.exists() implies period >= 0') },
  {
    key: 'tim-9',
    reason: 'There may be several codes in `when`.',
    published: "offset.empty() or (when.exists() and ((when in ('C' | 'CM' | 'CD' | 'CV')).not()))",
    meant: "offset.empty() or (when.exists() and when.intersect('C' | 'CM' | 'CD' | 'CV').empty())",
  },
  {
    key: 'dos-1',
    reason: NO_VALUE,
    ...onlyWithValue('asNeeded', 'asNeededFor.empty() or asNeeded.empty() or asNeeded'),
  },
  {
    key: 'av-1',
    reason: NO_VALUE,
    ...onlyWithValue(
      'allDay',
      'allDay.exists().not() or ' +
        '(allDay implies availableStartTime.exists().not() and availableEndTime.exists().not())',
    ),
  },
  {
    key: 'trd-3',
    reason: NO_VALUE,
    ...onlyWithValue(
      'type',
      "(type = 'named-event' implies name.exists()) and (type = 'periodic' implies timing.exists()) and " +
        "(type.startsWith('data-') implies data.exists())",
    ),
  },
];

const clinicalResources: Erratum[] = [
  {
    key: 'vs-1',
    reason: 'The words speak only of a dateTime, and only of one that has a value.',
    published: '($this as dateTime).toString().length() >= 8',
    meant: '(ofType(dateTime).toString().length() < 8).allFalse()',
  },
  {
    key: 'mdd-1',
    reason: PRECISION,
    published: 'whenHandedOver.empty() or whenPrepared.empty() or whenHandedOver >= whenPrepared',
    meant: inOrder('whenPrepared', 'whenHandedOver'),
  },
  {
    key: 'inv-1',
    reason: PRECISION,
    published: 'lastModified.exists().not() or authoredOn.exists().not() or lastModified >= authoredOn',
    meant: inOrder('authoredOn', 'lastModified'),
  },
  {
    key: 'inv-1',
    reason: 'It is written for the AllergyIntolerance but stands on the extension, where it can never hold.',
    published: 'substanceExposureRisk.exists() and code.empty()',
    meant: '%resource.code.empty()',
  },
  {
    key: 'app-4',
    reason: 'The code of the status is `noshow`.',
    ...replacing(
      'Appointment.cancelationReason.exists() implies ' +
        "(Appointment.status='no-show' or Appointment.status='cancelled')",
      'no-show',
      'noshow',
    ),
  },
  {
    key: 'app-5',
    reason: 'The start or the end may have extensions in place of a value.',
    published: 'start.exists() implies start <= end',
    meant: inOrder('start', 'end'),
  },
  {
    key: 'ras-1',
    reason: 'A bound may be only extensions, with neither a value nor a unit.',
    published:
      "(low.empty() or ((low.code = '%') and (low.system = %ucum))) and " +
      "(high.empty() or ((high.code = '%') and (high.system = %ucum)))",
    meant:
      'low.combine(high).where(value.hasValue() or code.hasValue() or unit.hasValue())' +
      ".all(code = '%' and system = %ucum)",
  },
  {
    key: 'ras-2',
    reason: 'The probability may be absent, or have extensions in place of a value.',
    published: 'probability is decimal implies (probability as decimal) <= 100',
    meant: AT_MOST_100,
  },
  {
    key: 'ras-2',
    reason: NO_VALUE,
    published: 'probability.exists($this is decimal) implies (probability as decimal) <= 100',
    meant: AT_MOST_100,
  },
  {
    key: 'ras-2',
    reason: NO_VALUE,
    published: 'probability.empty() or ((probability is decimal) implies ((probability as decimal) <= 100))',
    meant: AT_MOST_100,
  },
  {
    key: 'dgr-1',
    reason:
      'The Composition may list no Observation, it or a result may not be at hand, and two references to ' +
      'one Observation may be written differently.',
    published:
      'composition.exists() implies (composition.resolve().section.entry.reference.where(resolve() is Observation) ' +
      'in (result.reference|result.reference.resolve().hasMember.reference))',
    meant:
      'composition.empty() or result.reference.exists(resolve().empty()) or ' +
      'composition.resolve().section.entry.resolve().ofType(Observation)' +
      '.subsetOf(result.resolve().combine(result.resolve().hasMember.resolve()))',
  },
  {
    key: 'msq-3',
    reason: NO_VALUE,
    ...onlyWithValue('coordinateSystem', 'coordinateSystem = 1 or coordinateSystem = 0'),
  },
  {
    key: 'apd-1',
    reason: 'It counts two routes of the same product as a conflict with the product that it is a form of.',
    published:
      '(AdministrableProductDefinition.routeOfAdministration.code.count() + ' +
      'AdministrableProductDefinition.formOf.resolve().route.count())  < 2',
    meant: 'routeOfAdministration.empty() or formOf.resolve().route.empty()',
  },
];

const bundles: Erratum[] = [
  {
    key: 'bdl-8',
    reason: 'An entry may have no fullUrl.',
    ...onlyWithValue('fullUrl', "fullUrl.contains('/_history/').not()"),
  },
  {
    key: 'bdl-14',
    reason: 'A history may have no entries, or several.',
    published: "type = 'history' implies entry.request.method != 'PATCH'",
    meant: "type = 'history' implies entry.request.where(method = 'PATCH').empty()",
  },
  {
    key: 'bdl-16',
    reason: 'There may be several issues.',
    published:
      "issues.exists() implies (issues.issue.severity = 'information' or issues.issue.severity = 'warning')",
    meant:
      "issues.exists() implies issues.issue.exists() and issues.issue.all(severity in ('information' | 'warning'))",
  },
];

const definitions: Erratum[] = [
  {
    key: 'csd-0',
    reason: 'This warning, which many resources repeat under their own keys, needs a name and lacks anchors.',
    published: "name.matches('[A-Z]([A-Za-z0-9_]){0,254}')",
    meant: "name.all(matchesFull('[A-Z][A-Za-z0-9_]{0,254}'))",
  },
  {
    key: 'csd-1',
    reason: 'It counts the codes of contained resources too.',
    published: 'concept.code.combine($this.descendants().concept.code).isDistinct()',
    meant: 'repeat(concept).code.isDistinct()',
  },
  {
    key: 'que-2',
    reason: 'It counts the link ids of contained resources too.',
    published: 'descendants().linkId.isDistinct()',
    meant: 'repeat(item).linkId.isDistinct()',
  },
  {
    key: 'que-10',
    reason: 'The code of the answer constraint is `optionsOrString`.',
    ...replacing(
      "(type in ('boolean' | 'decimal' | 'integer' | 'string' | 'text' | 'url')) or " +
        "answerConstraint='optionOrString' or maxLength.empty()",
      'optionOrString',
      'optionsOrString',
    ),
  },
  {
    key: 'que-12',
    reason: 'The words speak of more than one.',
    ...replacing('enableWhen.count() > 2 implies enableBehavior.exists()', '> 2', '> 1'),
  },
  {
    key: 'md-1',
    reason: 'The maximum may be absent, or have extensions in place of a value.',
    ...onlyWithValue('max', "max='*' or (max.toInteger() > 0)"),
  },
  {
    key: 'sdf-1',
    reason: 'The derivation may be absent.',
    ...onlyWithValue('derivation', "derivation = 'constraint' or snapshot.element.select(path).isDistinct()"),
  },
  {
    key: 'eld-2',
    reason: 'The minimum or the maximum may have extensions in place of a value.',
    published: "min.empty() or max.empty() or (max = '*') or iif(max != '*', min <= max.toInteger())",
    meant: '(min > max.toInteger()).allFalse()',
  },
  {
    key: 'eld-3',
    reason: NO_VALUE,
    ...onlyWithValue('$this', "empty() or ($this = '*') or (toInteger() >= 0)"),
  },
  {
    key: 'eld-11',
    reason: 'There may be several types.',
    ...replacing(ELD_11, 'contains(":")', "exists(contains(':'))"),
  },
  { key: 'eld-12', reason: NO_VALUE, ...onlyWithValue('valueSet', `${ELD_12})`) },
  { key: 'eld-12', reason: NO_VALUE, ...onlyWithValue('valueSet', `${ELD_12} or valueSet.startsWith('#'))`) },
  {
    key: 'eld-16',
    reason: NO_VALUE,
    ...onlyWithValue(
      'sliceName',
      String.raw`sliceName.empty() or sliceName.matches('^[a-zA-Z0-9\\/\\-_\\[\\]\\@]+$')`,
    ),
  },
  {
    key: 'eld-18',
    reason: NO_VALUE,
    ...onlyWithValue('isModifier', '(isModifier.exists() and isModifier) implies isModifierReason.exists()'),
  },
  {
    key: 'eld-28',
    reason: 'There may be alternatives where `mustHaveValue` is absent.',
    ...onlyWithValue('mustHaveValue', 'mustHaveValue.value implies valueAlternatives.empty()'),
  },
  {
    key: 'opd-3',
    reason: 'It leaves out parameters that are resources.',
    published: `${OPD_3})`,
    meant: `${OPD_3}${TYPE_IN}resource-types'))`,
  },
  {
    key: 'opd-3',
    reason: 'It leaves out parameters of an abstract resource type.',
    published: `${OPD_3}${TYPE_IN}resource-types'))`,
    meant: `${OPD_3}${TYPE_IN}all-resource-types'))`,
  },
  {
    key: 'opd-5',
    reason: NO_VALUE,
    ...onlyWithValue('instance', "(kind = 'query') implies (instance = false)"),
  },
  {
    key: 'ig-1',
    reason: NO_VALUE,
    ...replacing(
      'resource.groupingId.all(%context.grouping.id contains $this)',
      '.all',
      '.where(hasValue()).all',
    ),
  },
  {
    key: 'ig-2',
    reason: NO_VALUE,
    ...replacing(
      'definition.resource.fhirVersion.all(%context.fhirVersion contains $this)',
      '.all',
      '.where(hasValue()).all',
    ),
  },
  {
    key: 'exs-16',
    reason: NO_VALUE,
    ...onlyWithValue(
      'versionReference',
      'versionReference.exists() implies %resource.instance.where(key=%context.instanceReference)' +
        '.version.where(key=%context.versionReference).exists()',
    ),
  },
  {
    key: 'exs-17',
    reason: NO_VALUE,
    ...onlyWithValue(
      'initiator',
      "initiator.exists() implies initiator = 'OTHER' or %resource.actor.where(key=%context.initiator).exists()",
    ),
  },
  {
    key: 'exs-18',
    reason: NO_VALUE,
    ...onlyWithValue(
      'receiver',
      "receiver.exists() implies receiver = 'OTHER' or %resource.actor.where(key=%context.receiver).exists()",
    ),
  },
  {
    key: 'tst-12',
    reason: 'The direction may have extensions in place of a value. tst-13 has the same text.',
    ...onlyWithValue(
      'direction',
      "(response.empty() and responseCode.empty() and direction = 'request') or direction.empty() or " +
        "direction = 'response'",
    ),
  },
];

export const ERRATA: readonly Erratum[] = [...dataTypes, ...clinicalResources, ...bundles, ...definitions];

export const CORRECTIONS = new Map(ERRATA.map(({ published, meant }) => [published, meant]));
