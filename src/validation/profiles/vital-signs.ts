import { CORE_PROFILES } from '../../fhir/conformance/canonical.js';
import type { Node } from '../../fhir/model/node.js';

const LOINC = 'http://loinc.org';
const SNOMED = 'http://snomed.info/sct';

/** HL7's profile for each vital sign, with the LOINC and SNOMED CT codes that say that an Observation is one. */
const VITAL_SIGNS: readonly [profile: string, loinc: string[], snomed: string[]][] = [
  ['vitalspanel', ['85353-1'], []],
  ['resprate', ['9279-1'], ['86290005']],
  ['heartrate', ['8867-4', '8889-8', '8893-0'], ['364075005']],
  ['oxygensat', ['2708-6', '59408-5'], ['431314004']],
  ['bodytemp', ['8310-5', '8328-7', '8329-5', '8331-1', '8332-9', '8333-7'], ['386725007', '276885007']],
  ['bodyheight', ['8302-2', '3137-7', '8306-3', '8308-9'], ['50373000']],
  ['headcircum', ['9843-4', '8287-5'], ['363812007']],
  ['bodyweight', ['29463-7', '3141-9'], ['27113001']],
  ['bmi', ['39156-5'], ['60621009']],
  ['bp', ['85354-9', '55284-4'], ['75367002']],
];

const PROFILES = new Map<string, { system: string; name: string }>(
  VITAL_SIGNS.flatMap(([name, loinc, snomed]) => [
    ...loinc.map((code) => [code, { system: LOINC, name }] as const),
    ...snomed.map((code) => [code, { system: SNOMED, name }] as const),
  ]),
);

/** A vital sign must conform to its profile whether it claims it or not (observation-vitalsigns.html). */
export function vitalSignProfileOf(resource: Node): string | undefined {
  if (resource.type.name !== 'Observation') return undefined;
  for (const coding of resource.get('code')?.all('coding') ?? []) {
    const found = PROFILES.get(coding.text('code') ?? '');
    if (found && found.system === coding.text('system')) return CORE_PROFILES + found.name;
  }
  return undefined;
}
