import { resourcesIn } from './documents.js';
import { labReport } from './reports.js';

/** An interpretation with one of HL7's codes, as the release has it. */
export function flag(release, code) {
  if (release === 'dstu1') return { coding: [{ system: 'http://hl7.org/fhir/v2/0078', code }] };
  return [
    { coding: [{ system: 'http://terminology.hl7.org/CodeSystem/v3-ObservationInterpretation', code }] },
  ];
}

export const POTASSIUM = ['Potassium', 6.9, 'HH'];
export const SODIUM = ['Sodium', 148, 'H'];

/** A `labReport` with results in mmol/L, each given as its name, value and flag, and more elements for it. */
export function flaggedReport(release, results, spec) {
  const document = labReport(release, {
    ...spec,
    results: results.map(([display], at) => ({ code: ['2823-3', '2951-2', '2345-7'][at % 3], display })),
  });
  resourcesIn(document, 'Observation').forEach((observation, at) => {
    const [, value, code, more] = results[at];
    delete observation.valueString;
    observation.valueQuantity = { value, [release === 'dstu1' ? 'units' : 'unit']: 'mmol/L' };
    Object.assign(observation, { interpretation: code && flag(release, code) }, more);
  });
  return document;
}

/** The markup of a document's row in the inbox. */
export const rowIn = (page, id) =>
  page.split(/(?=<tr)|<\/tbody>/).find((row) => row.includes(`/Document/${id}"`));
